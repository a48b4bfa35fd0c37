"""`ecgpipe rerun`: repeat a stored run, and say what differs from it."""

import argparse

from ecgpipe.cli import terminal


def main(arguments: list[str]) -> int:
    """Run `ecgpipe rerun`, and return the exit status."""
    parser = argparse.ArgumentParser(
        "ecgpipe rerun",
        description="Repeat a run with its stored configuration, and say what differs from it in "
        "settings, code, libraries, data and predictions.",
    )
    parser.add_argument("run", metavar="RUN", help="a run's folder, or the start of its MLflow id")
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="OVERRIDE",
        help="a change, such as seed=1 or classifier=knn",
    )
    parser.add_argument(
        "--trust-code",
        action="store_true",
        help="run the plugin files that the run keeps, and import whatever its config names",
    )
    parser.add_argument(
        "--config-dir", metavar="DIR", help="a folder with the options that the overrides choose"
    )
    options = parser.parse_intermixed_args(arguments)
    terminal.attach(each_once=True)

    from ecgpipe.cli.summary import summary
    from ecgpipe.experiment.rerun.differences import differences
    from ecgpipe.experiment.rerun.job import job_from
    from ecgpipe.experiment.rerun.original import original_run
    from ecgpipe.experiment.runner import execute
    from ecgpipe.tracking.store import tracking_uri
    from ecgpipe.tracking.tracker import tracker

    with original_run(options.run) as original:
        job = job_from(original, options.overrides, options.trust_code, options.config_dir)
        folder, metrics, predictions = execute(job, tracking_uri(), rerun_of=original.facts["id"])
        rows = [[f"  {name}", text] for name, text in differences(original, folder).items()]
    tracker.wait()
    print(summary(folder, metrics, predictions))
    print(terminal.printable(f"compared with {options.run}\n{terminal.table([], rows, left=2)}"))
    return 0
