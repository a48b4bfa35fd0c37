import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests


@pytest.fixture(autouse=True)
def without_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def stored():
    return json.loads(Path("answers.json").read_text())["answers"]


def test_only_the_reviews_own_page_is_answered(serve):
    address, session = serve()
    own = f"http://{urlsplit(address).netloc}"
    answer = {"action": "label", "time": session.outcome.question.time_s, "label": "V"}
    assert urlsplit(address).hostname == "127.0.0.1"
    for base, headers in [
        (f"{own}/", {}),
        (f"{address[:-2]}/", {}),
        (f"{own}/é/", {}),
        (address, {"Host": "other.example"}),
        (address, {"Host": f"other.example:{urlsplit(address).port}"}),
        (address, {"Origin": "http://other.example"}),
        (address, {"Origin": "http://127.0.0.1:1"}),
        (address, {"Origin": "null"}),
    ]:
        replies = [requests.get(base + path, headers=headers) for path in ("", "api/state")]
        replies.append(requests.post(f"{base}api/change", json=answer, headers=headers))
        assert [reply.status_code for reply in replies] == [403] * 3
    for path in ("answers.json", "..%2Fapp.py", "docs", "openapi.json"):
        assert requests.get(address + path).status_code == 404
    assert not Path("answers.json").exists()
    reply = requests.post(f"{address}api/change", json=answer, headers={"Origin": own})
    assert reply.ok and "default-src 'none'" in reply.headers["Content-Security-Policy"]
    assert [one["label"] for one in stored()] == ["V"]


def test_bad_requests_are_explained_and_simultaneous_answers_are_all_kept(serve):
    address, session = serve()
    times_s = [beat.time_s for beat in session.outcome.findings.beats[:12]]

    def change(action, **fields):
        return requests.post(f"{address}api/change", json={"action": action, **fields})

    revision = requests.get(f"{address}api/groups").json()["revision"]
    assert "no label 'Z'" in change("label", time=times_s[0], label="Z").json()["detail"]
    assert "outside the recording" in change("remove", time=1e300).json()["detail"]
    assert "no beat" in change("group", group=99, revision=revision, label="N").json()["detail"]
    assert change("label", time="soon").status_code == 422
    for query in ("start=nan&length=8", "start=0&length=1e9", "start=0&length=nan"):
        assert requests.get(f"{address}api/strip?{query}").status_code == 422
    for start in (-1e18, 1e18):
        assert (
            requests.get(f"{address}api/strip", {"start": start, "length": 8}).json()["beats"] == []
        )
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda time_s: change("label", time=time_s, label="N").ok, times_s))
    assert sorted(one["samples"][0] for one in stored()) == [round(360 * t) for t in times_s]
    stale = change("group", group=0, revision=revision, label="V")
    assert "changed the groups" in stale.json()["detail"] and len(stored()) == 12

    Path("answers.json").write_text("{")
    assert "is damaged" in change("label", time=times_s[0], label="N").json()["detail"]
    assert Path("answers.json").read_text() == "{"


def test_a_long_strip_is_reduced_but_keeps_its_peaks(serve):
    address, _ = serve()
    whole, *parts = (
        requests.get(f"{address}api/strip", {"start": start, "length": length}).json()["leads"][0]
        for start, length in [(0, 120), *((start, 10) for start in range(0, 120, 10))]
    )
    assert len(whole["values"]) <= 4000 and len(whole["values"]) * whole["step"] >= 120
    highest = max(max(part["values"]) for part in parts)
    assert max(whole["values"]) == pytest.approx(highest, rel=0.01)
