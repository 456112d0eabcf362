"""Every route against every kind of caller."""

import re
import shutil

import fastapi.routing
import pytest

from tests.helpers import ROOT
from tests.lab import FOLDER_OF_0_2_0, OLD, OLD_COOKIE, PASSWORD, lab_in, share, sign_in

ROUTES = {
    "anyone": """
        GET /healthz  GET /static/{name}  GET /sign-in  POST /sign-in  POST /sign-out
    """,
    "link": "GET /shared/{key}",
    "member": """
        GET /  GET /about  GET /methods  GET /methods/{name}  GET /which-method
        GET /guide  GET /guide/{name}  GET /guide/charts/{example}/{kind}
        GET /examples/{name}.csv  POST /examples/{name}  POST /datasets  GET /mine
        GET /sampler  POST /sampler/plan  POST /sampler/input
        POST /sampler/problem  POST /sampler/problem.{ending}
        GET /openapi.json  GET /api/v1/analyses  POST /api/v1/analyses  POST /api/v1/designs
        POST /api/v1/decisions  POST /api/v1/calibrations
    """,
    "read": """
        GET /items/{id}/progress
        GET /datasets/{id}
        GET /datasets/{id}/ask/{question}
        GET /answers/{id}
        GET /answers/{id}/{name}

        GET /results/{id}
        GET /results/{id}/all-runs.csv
        GET /results/{id}/batch
        GET /results/{id}/batch.csv
        GET /results/{id}/compare
        GET /results/{id}/compare.csv
        GET /results/{id}/details
        GET /results/{id}/explore
        GET /results/{id}/explore.json
        GET /results/{id}/extend
        GET /results/{id}/independent.csv
        GET /results/{id}/report.html
        GET /results/{id}/result.csv
        GET /results/{id}/result.json
        GET /results/{id}/result.tex
        GET /results/{id}/scenarios
        GET /results/{id}/simdec
        GET /results/{id}/specification
        GET /results/{id}/what-if
        GET /results/{id}/{view}

        GET /designs/{id}
        GET /designs/{id}/earlier.csv
        GET /designs/{id}/problem.json

        GET /api/v1/analyses/{id}
        GET /api/v1/analyses/{id}/model.json
        GET /api/v1/analyses/{id}/model.py
        GET /api/v1/designs/{id}/design.csv
        GET /api/v1/designs/{id}/design.json
    """,
    "build on": """
        POST /datasets/{id}/analyses
        POST /datasets/{id}/answers
        POST /results/{id}/batch
        POST /results/{id}/event
        POST /results/{id}/extend
        POST /results/{id}/mend
        POST /results/{id}/specification
        POST /designs/{id}/extend
        POST /designs/{id}/runs
        POST /api/v1/analyses/{id}/extend
        POST /api/v1/analyses/{id}/predictions
        POST /api/v1/designs/{id}/extend
    """,
    "change": """
        POST /items/{id}/rename  POST /items/{id}/cancel
        POST /items/{id}/delete  POST /items/{id}/restore  POST /items/{id}/erase
        POST /api/v1/analyses/{id}/cancel  DELETE /api/v1/analyses/{id}  DELETE /api/v1/designs/{id}
    """,
    "share": "GET /items/{id}/share  POST /items/{id}/share  POST /items/{id}/withdraw",
    "account": """
        GET /account  GET /account/move  POST /account/move  POST /account/password
        POST /account/tokens  POST /account/tokens/revoke
    """,
    "admin": "GET /admin  POST /admin/add  POST /admin/change",
}
# ok: the route answers. in: asks to sign in. 403: not allowed. 404: as if there were no such thing.
# A reader has followed a link to the item. A guest has too, but has no account.
WITH_ACCOUNTS = """
                      anyone  link  member  read  build on  change  share  account  admin
    stranger          ok      ok    in      in    in        in      in     in       in
    shared password   ok      ok    in      in    in        in      in     in       in
    signed out        ok      ok    in      in    in        in      in     in       in
    disabled          ok      ok    in      in    in        in      in     in       in
    forged header     ok      ok    in      in    in        in      in     in       in
    guest             ok      ok    in      ok    in        in      in     in       in
    colleague         ok      ok    ok      404   404       404     404    ok       403
    administrator     ok      ok    ok      404   404       404     404    ok       ok
    reader            ok      ok    ok      ok    ok        403     403    ok       403
    owner             ok      ok    ok      ok    ok        ok      ok     ok       403
    owner by token    ok      ok    ok      ok    ok        ok      ok     403      403
    owner by proxy    ok      ok    ok      ok    ok        ok      ok     ok       403
"""
WITHOUT_ACCOUNTS = """
                      anyone  link  member  read  build on  change  share  account  admin
    stranger          ok      404   in      in    in        in      in     in       in
    another browser   ok      404   ok      ok    ok        403     no     404      404
    owner             ok      404   ok      ok    ok        ok      404    404      404
"""
# Ids that come in a query or a form: the request, and the kind of item that ID stands for.
FIELDS = [
    ("GET /sampler?like=ID", "design"),
    ("GET /sampler?result=ID", "analysis"),
    ("GET /sampler?after=ID", "analysis"),
    ("GET /datasets/{id}?like=ID", "analysis"),
    ("POST /designs/{id}/extend?result=ID", "analysis"),
    ("POST /api/v1/analyses?design=ID", "design"),
]
RULE = {route: rule for rule in ROUTES for route in re.findall(r"[A-Z]+ \S+", ROUTES[rule])}
KINDS = {"answers": "answer", "datasets": "dataset", "designs": "design"}
PROXY = "192.0.2.9"


def rows(table):
    header, *lines = (re.split(r"\s\s+", line.strip()) for line in table.strip().splitlines())
    return {caller: dict(zip(header, cells, strict=True)) for caller, *cells in lines}


def outcome(response):
    """A route that finds fault with the request has let it in."""
    to_sign_in = response.headers.get("location", "").startswith("/sign-in")
    if "www-authenticate" in response.headers or (to_sign_in and response.url.path != "/sign-out"):
        return "in"
    if response.status_code == 404 and re.search("been deleted|has no accounts", response.text):
        return "404"
    assert response.status_code < 500
    return "403" if response.status_code == 403 else "ok"


def copies(lab, owner):
    """An item of each kind for this owner, with the files of a real one."""
    ids = {}
    for kind, id in OLD.items():
        request = lab.store.get(id).request
        with lab.store.scratch() as folder:
            shutil.copytree(lab.store.folder(id), folder, dirs_exist_ok=True)
            parent = ids["dataset"] if kind == "analysis" else None
            ids[kind] = lab.store.add(kind, parent, owner, kind, request, folder).id
    with lab.store.scratch() as folder:
        shutil.copy(ROOT / "tests/fixtures/decision-1.json", folder / "result.json")
        request = {"question": "decide", "analysis": {}, "names": {"file": "runs.csv"}}
        ids["answer"] = lab.store.add("answer", ids["dataset"], owner, "answer", request, folder).id
    return ids


def address(path, ids, key="none"):
    kind = next((kind for part, kind in KINDS.items() if f"/{part}/" in path), "analysis")
    return re.sub(r"{.*?}", "x", path.replace("{id}", ids[kind]).replace("{key}", key))


def try_every_route(expected, prepare):
    """`prepare` gives a client and items. It is called anew after a route that may spoil them."""
    wrong, prepared = {}, None
    for route, rule in RULE.items():
        client, ids, key = prepared = prepared or prepare()
        method, path = route.split()
        got = outcome(client.request(method, address(path, ids, key)))
        if got not in (("403", "404") if expected[rule] == "no" else [expected[rule]]):
            wrong[route] = got
        if got == "ok" and re.search("sign-out|delete|erase|withdraw|move", route.lower()):
            prepared = None
    assert wrong == {}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    settings = {"password": PASSWORD, "user_header": "X-User", "trusted_proxies": PROXY}
    with lab_in(tmp_path_factory.mktemp("data"), FOLDER_OF_0_2_0, **settings) as running:
        yield running


def test_the_table_has_every_route(lab):
    flatten = getattr(fastapi.routing, "iter_route_contexts", iter)  # nested in later versions
    served = {f"{m} {r.path}" for r in flatten(lab.app.routes) for m in r.methods - {"HEAD"}}
    assert served == set(RULE), (
        "Add each new route to ROUTES in this file, and remove each that has gone. A GET of an "
        "item is 'read'. A POST to an item is 'change', for its owner alone; if readers may make "
        "it, it is 'build on', and must be listed in _FOR_READERS of web/access.py too. A route "
        "with no item in its path is 'member'. If it takes an id in a field, add that to FIELDS."
    )


def as_caller(lab, caller, links):
    match caller:
        case "stranger":
            return lab.client()
        case "shared password":
            return lab.client(headers={"Authorization": f"Bearer {PASSWORD}"})
        case "signed out":
            client = lab.signed_in("owner")
            copy = lab.client(cookies=dict(client.cookies))
            client.post("/sign-out")
            return copy
        case "forged header":
            return lab.client(headers={"X-User": "owner", "X-Forwarded-For": PROXY})
        case "owner by proxy":
            return lab.client(PROXY, headers={"X-User": "Owner", "X-Forwarded-For": "192.0.2.1"})
        case "owner by token":
            return lab.with_token("owner")
    if caller == "disabled" and lab.accounts.get(caller):
        lab.accounts.enable(caller)
    client = lab.client() if caller == "guest" else lab.signed_in(caller, caller == "administrator")
    for link in links if caller in ("guest", "reader", "disabled") else ():
        client.get(link)
    if caller == "disabled":
        lab.accounts.disable(caller)
    return client


@pytest.mark.slow
@pytest.mark.parametrize("caller", rows(WITH_ACCOUNTS))
def test_with_accounts(lab, caller):
    owner = lab.signed_in("owner")
    other = share(owner, lab.table("user:owner"), "anyone").removeprefix("/shared/")

    def prepare():
        ids = copies(lab, "user:owner")
        links = [share(owner, ids[kind], "anyone") for kind in ("analysis", "answer", "design")]
        return as_caller(lab, caller, links), ids, other

    try_every_route(rows(WITH_ACCOUNTS)[caller], prepare)


@pytest.mark.slow
@pytest.mark.parametrize("caller", rows(WITHOUT_ACCOUNTS))
def test_without_accounts(tmp_path, caller):
    with lab_in(tmp_path, FOLDER_OF_0_2_0, password=PASSWORD) as lab:

        def prepare():
            client = lab.client(cookies=OLD_COOKIE if caller == "owner" else None)
            if caller != "stranger":
                sign_in(client)
            return client, copies(lab, lab.store.get(OLD["design"]).owner), "none"

        try_every_route(rows(WITHOUT_ACCOUNTS)[caller], prepare)


@pytest.mark.parametrize(("route", "kind"), FIELDS)
def test_an_item_named_in_a_field_must_be_readable(lab, route, kind):
    owner, colleague = lab.signed_in("owner"), lab.signed_in("colleague")
    private, own = copies(lab, "user:owner")[kind], copies(lab, "user:colleague")
    method, path, field = re.fullmatch(r"(\w+) (.*)\?(\w+)=ID", route).groups()

    def ask():
        if method == "GET":
            return colleague.get(address(path, own), params={field: private})
        files = {"file": b"y\n1\n"} if path.startswith("/api/") else None
        return colleague.post(address(path, own), data={field: private}, files=files)

    assert outcome(ask()) == "404"
    colleague.get(share(owner, private))
    assert outcome(ask()) == "ok"


@pytest.mark.parametrize("kind", ["preview", "report", "export", "comparison", "one to come"])
def test_a_derived_item_is_as_private_as_its_source(lab, kind):
    owner, colleague = lab.signed_in("owner"), lab.signed_in("colleague")
    source = copies(lab, "user:owner")["analysis"]
    derived = f"/items/{lab.store.add(kind, source, 'user:owner', kind, {}).id}"
    assert outcome(colleague.get(f"{derived}/progress")) == "404"
    colleague.get(share(owner, source))
    assert outcome(colleague.get(f"{derived}/progress")) == "ok"
    assert outcome(colleague.post(f"{derived}/cancel")) == "403"
    owner.post(f"/items/{source}/delete")
    assert outcome(colleague.get(f"{derived}/progress")) == "404"


def test_a_route_whose_author_forgot_to_check_is_safe(tmp_path):
    with lab_in(tmp_path) as lab:
        lab.app.add_api_route("/new/{table}", lambda table: "secret", methods=["GET", "PUT"])
        owner, table = lab.signed_in("owner"), lab.table("user:owner")
        clients = owner, lab.signed_in("reader"), lab.signed_in("colleague"), lab.client()
        clients[1].get(share(owner, table))
        for method, expected in (("GET", "ok ok 404 in"), ("PUT", "ok 403 404 in")):
            got = [outcome(client.request(method, f"/new/{table}")) for client in clients]
            assert got == expected.split()


def test_routes_get_items_only_through_the_check():
    unchecked = [
        path.name
        for path in (ROOT / "app" / "gsalab_app" / "web").rglob("*.py")
        if re.search(r"(store|jobs)\.get\b", path.read_text())
    ]
    assert set(unchecked) <= {"access.py", "context.py", "designs.py"}, "use site.item or site.find"
