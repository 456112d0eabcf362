"""Notices, and the facts of each kind: one module for each stage that finds them."""

from gsalab.results.notices.notice import Facts, KeyFacts, Notice, Unworded

__all__ = ["Facts", "KeyFacts", "Notice", "Unworded"]
