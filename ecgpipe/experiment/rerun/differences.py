"""What differs between a rerun and its original run."""

from typing import Any

import pandas as pd

from ecgpipe.config.provenance import SOURCE_SUFFIX
from ecgpipe.tracking.run_folder import RunFolder

SAME = "the same"
OWN_CODE = {"ecgpipe": "ecgpipe", "code": "ecgpipe's source"}  # keys of the versions, as shown
EXAMPLE_KEYS = ["record", "start", "stop", "repeat"]


def differences(original: RunFolder, rerun: RunFolder) -> dict[str, str]:
    """Return a line each on the settings, code, libraries, data and predictions of two runs."""
    old, new = original.facts, rerun.facts
    # A library that the original run did not record is not known to differ.
    versions = _changes(old["versions"], new["versions"])
    versions.pop("commit", None)  # the digest of the source shows whether a commit changed it
    code = {OWN_CODE.get(k, k): v for k, v in versions.items() if _is_code(k)}
    libraries = {name: change for name, change in versions.items() if not _is_code(name)}
    return {
        "settings": _listed(_changes(old["parameters"], new["parameters"])),
        "code": _listed(code),
        "libraries": _listed(libraries),
        "data": _data(old, new),
        "predictions": _predictions(original, rerun),
    }


def _is_code(name: str) -> bool:
    return name in OWN_CODE or name.endswith(SOURCE_SUFFIX)


def _changes(old: dict[str, str], new: dict[str, str]) -> dict[str, str]:
    """Describe each value that both runs have, and that has changed."""
    return {k: f"was {old[k]}, is {new[k]}" for k in old if k in new and old[k] != new[k]}


def _listed(changes: dict[str, str]) -> str:
    return "; ".join(f"{name} {change}" for name, change in changes.items()) or SAME


def _data(old: dict[str, Any], new: dict[str, Any]) -> str:
    if "data_fingerprint" not in old:
        return "not known, because the original run stopped before it had read its data"
    if old["data_fingerprint"] == new["data_fingerprint"]:
        return SAME
    if old.get("data") != new["data"]:
        return f"different: was {old.get('data')}; is {new['data']}"
    return "different: a signal, a label, a patient or a record's name has changed"


def _predictions(original: RunFolder, rerun: RunFolder) -> str:
    try:
        old, new = (
            pd.read_csv(run.path / "predictions.csv", dtype=str, keep_default_na=False)[
                [*EXAMPLE_KEYS, "predicted"]
            ]
            for run in (original, rerun)
        )
    except (OSError, ValueError, KeyError):
        return "not known, because the original run has no readable predictions.csv"
    if old.equals(new):
        return SAME
    both = old.drop_duplicates(EXAMPLE_KEYS).merge(new, on=EXAMPLE_KEYS)
    changed = int((both["predicted_x"] != both["predicted_y"]).sum())
    if len(both) == len(old) == len(new):
        return f"{changed:,} of {len(new):,} differ" if changed else SAME
    return (
        f"{len(old):,} before and {len(new):,} now; of the {len(both):,} examples in both runs, "
        f"{changed:,} differ"
    )
