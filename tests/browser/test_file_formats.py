import numpy as np
from playwright.sync_api import expect

from tests.browser.steps import upload


def test_the_preview_of_a_binary_file_says_what_was_read(page, tmp_path):
    X = np.random.default_rng(0).random((100, 3))
    np.savez(tmp_path / "runs.npz", X=X, Y=X @ [2, 1, 0], names=["a", "b", "c"], t=np.arange(7))
    upload(page, tmp_path / "runs.npz")
    expect(page.locator("#understood")).to_contain_text("100 runs, with 3 inputs")
    expect(page.locator("#reading")).to_contain_text("numpy file")
    expect(page.locator("main")).to_contain_text("Not read as columns of 100 runs: “t”")
