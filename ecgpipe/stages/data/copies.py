"""Finding the copy of a database on this machine, under any of the names that it comes with."""

import os
from pathlib import Path

import platformdirs

# For each database's name at PhysioNet, a pattern for the folder that PhysioNet's zip unpacks to.
ZIP_FOLDERS = {
    "afdb": "mit-bih-atrial-fibrillation-database",
    "challenge-2015": "*cardiology-challenge-2015",
    "challenge-2017": "*cardiology-challenge-2017",
    "cudb": "cu-ventricular-tachyarrhythmia-database",
    "ecg-arrhythmia": "a-large-scale-12-lead-electrocardiogram-database*",
    "incartdb": "st-petersburg-incart-12-lead-arrhythmia-database",
    "ltafdb": "long-term-af-database",
    "ludb": "lobachevsky-university-electrocardiography-database",
    "mitdb": "mit-bih-arrhythmia-database",
    "nsrdb": "mit-bih-normal-sinus-rhythm-database",
    "nstdb": "mit-bih-noise-stress-test-database",
    "ptb-xl": "ptb-xl-a-large-publicly-available-electrocardiography-dataset",
    "svdb": "mit-bih-supraventricular-arrhythmia-database",
    "vfdb": "mit-bih-malignant-ventricular-ectopy-database",
}
ANY_VERSION = "[0-9]*.[0-9]*.[0-9]*"
MARKS = ("RECORDS", "ptbxl_database.csv", "*.hea")  # a folder with any of these holds the records


def find_copy(root: str | None, name: str, project: str, version: str = ANY_VERSION) -> Path:
    """Return a database's folder within `root`, else ECGPIPE_DATA, else the user's cache.

    The folder may be called `name`, or be laid out as PhysioNet's zip or wget leaves the database
    `project`. If there is no such folder, the result is `root` itself, or the place to download to.
    """
    default = os.environ.get("ECGPIPE_DATA") or platformdirs.user_cache_dir("ecgpipe")
    parent = Path(default if root is None else root).expanduser()
    zipped = f"{ZIP_FOLDERS.get(project, project)}-{version}"
    nested = [zipped, f"physionet.org/files/{project}/{version}", f"{project}/{version}"]
    named = parent / name
    if named.is_dir() and any(named.iterdir()):
        folder = named
    elif root is not None and _holds_records(parent):
        return parent
    else:
        folder = _first_folder(parent, nested) or (named if root is None else parent)
    # An unpacking program may add a folder around the zip's own, and some zips have `files`.
    while not _holds_records(folder) and (
        inner := _first_folder(folder, [zipped, "files", version])
    ):
        folder = inner
    return folder


def _holds_records(folder: Path) -> bool:
    return any(next(folder.glob(mark), None) for mark in MARKS)


def _first_folder(parent: Path, patterns: list[str]) -> Path | None:
    """Return the folder that matches the earliest pattern, and of those the newest version."""
    matches = (path for pattern in patterns for path in sorted(parent.glob(pattern), reverse=True))
    return next((path for path in matches if path.is_dir()), None)
