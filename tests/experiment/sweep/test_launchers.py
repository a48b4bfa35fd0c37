"""Each of Hydra's launchers runs for real, with plugin stages, on this machine alone."""

import json
import os
import secrets
import socket
import subprocess
import tempfile
from pathlib import Path

import psutil
import pytest
from omegaconf import OmegaConf

import ecgpipe
from ecgpipe.experiment.sweep.launchers import THREAD_VARIABLES, share_of_cores
from ecgpipe.tracking.run_folder import SweepFolder

SWEEP = ["-m", "hydra.sweep.dir=sweep", "seed=0,1"]
# `ray start`, which would otherwise swap 127.0.0.1 for the machine's outward address and listen
# there. The variable keeps its children on loopback, but allows no second node if set from outside.
RAY_ON_LOOPBACK = """
import os, ray.scripts.scripts
ray._private.services.get_node_ip_address = lambda *_: "127.0.0.1"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
ray.scripts.scripts.main()
"""


@pytest.fixture
def serial(study, calls):
    results = [ecgpipe.run([*study, f"seed={seed}", "cache.enabled=false"]) for seed in (0, 1)]
    calls("measured"), calls("fitted")
    assert not results[0].predictions.equals(results[1].predictions)
    return results


def check(serial, calls, parent, children):
    for job, result in enumerate(serial):
        assert json.loads(Path(f"sweep/{job}/metrics.json").read_text()) == result.metrics
        assert (
            Path(f"sweep/{job}/predictions.csv").read_text()
            == (result.folder / "predictions.csv").read_text()
        )
    assert [one.info.status for one in (parent, *children)] == ["FINISHED"] * 3
    assert len(calls("measured")) == 12
    fitters = set(calls("fitted"))
    assert len(fitters) <= 2 and all(line.endswith(" 1") for line in fitters)  # no workers, threads


@pytest.mark.parametrize(
    "launcher",
    [["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"], ["hydra/launcher=submitit_local"]],
    ids=["joblib", "submitit"],
)
@pytest.mark.slow
def test_a_launcher_gives_a_serial_runs_results(launcher, shell, study, serial, calls, family):
    shell(*SWEEP, *study, *launcher, env=os.environ | {"LOKY_MAX_CPU_COUNT": "2"})
    check(serial, calls, *family("sweep"))


@pytest.mark.slow
@pytest.mark.long
def test_two_ray_nodes_log_to_a_server_that_then_dies(
    shell, study, serial, calls, family, background, free_port, wait_for, store, client,
    monkeypatch, caplog,
):  # fmt: skip
    port, address = free_port(), f"127.0.0.1:{free_port()}"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = background(
        "-m", "mlflow", "server", "--host=127.0.0.1", f"--port={port}", "--workers=1",
        f"--backend-store-uri={store}", "--uvicorn-opts=--lifespan=off", **quiet,
    )  # fmt: skip
    # Ray asks cloud metadata services where it is unless this file exists, and reports that its
    # statistics are off unless the address for that is none.
    Path("ray_bootstrap_config.yaml").write_text("{}")
    offline = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "off"}
    offline |= {"HOME": str(Path.cwd())}
    offline |= {"NO_PROXY": "127.0.0.1", "PYTHONUNBUFFERED": "1"}
    offline |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    node = ["start", "--block", "--disable-usage-stats", "--node-ip-address=127.0.0.1"]
    node += ["--num-cpus=1", "--object-store-memory=80000000", "--dashboard-agent-listen-port=0"]
    node += ["--min-worker-port=0", "--max-worker-port=0"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as short:  # for sockets' names
        offline["RAY_TMPDIR"] = short
        bare = {k: v for k, v in os.environ.items() if k != "MLFLOW_TRACKING_URI"} | offline
        head = ["--head", f"--port={address.split(':')[1]}", "--include-dashboard=false"]
        head += [f"--ray-client-server-port={free_port()}", "--no-monitor"]
        for role in (head, [f"--address={address}"]):
            with (log := Path(short, "log")).open("w") as file:
                one = background(
                    "-c", RAY_ON_LOOPBACK, *node, *role, env=bare, stdout=file, cwd="/"
                )
            wait_for(lambda one=one: "runtime started" in log.read_text() or one.poll())
            assert one.poll() is None
        uri = f"http://me:s3cret@127.0.0.1:{port}"
        wait_for(lambda: _listens(port))
        ray = ["hydra/launcher=ray", f"hydra.launcher.ray.init.address={address}"]
        ray += ["+hydra.launcher.ray.remote.scheduling_strategy=SPREAD", "mlflow.experiment=ray"]
        driver = bare | {"MLFLOW_TRACKING_URI": uri, "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
        done = shell(*SWEEP, *study, *ray, env=driver)
        listening = {
            link.laddr.ip.removeprefix("::ffff:")
            for process in psutil.Process().children(recursive=True)
            for link in process.net_connections()
            if link.status == psutil.CONN_LISTEN
        }
    assert listening == {"127.0.0.1"}
    assert len(set(Path("fitted").read_text().splitlines())) == 2
    check(serial, calls, *family("sweep", uri))
    assert list(Path("mlartifacts").rglob("predictions.csv"))
    kept = [path for home in ("sweep", "mlartifacts") for path in Path(home).rglob("*")]
    assert not [path for path in kept if path.is_file() and b"s3cret" in path.read_bytes()]
    assert "s3cret" not in done.stdout + done.stderr

    @ecgpipe.register("sampler", "fatal")
    class Fatal:
        def fit_resample(self, X, y):
            if server.poll() is None:
                wait_for(lambda: client(uri).search_runs(["0"], "attributes.run_name = 'dies'"))
                os.killpg(server.pid, 9)
                server.wait()
            return X, y

    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    result = ecgpipe.run([*study, "sampler=fatal", "mlflow={experiment:Default,run_name:dies}"])
    assert result.run_id is None and result.metrics == serial[0].metrics
    assert f"ecgpipe log {result.folder}" in caplog.text and "s3cret" not in caplog.text


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.parametrize(
    ("launcher", "cores"),
    [
        ({"_target_": "BasicLauncher"}, None),
        ({"_target_": "JoblibLauncher", "n_jobs": 3}, 2),
        ({"_target_": "JoblibLauncher", "n_jobs": -1}, 1),
        ({"_target_": "JoblibLauncher", "n_jobs": 50}, 1),
        ({"_target_": "SlurmLauncher", "cpus_per_task": 4}, 4),
        ({"_target_": "RayLauncher", "ray": {"remote": {"num_cpus": 0.5}}}, 1),
    ],
)
def test_a_job_takes_its_share_of_eight_cores(launcher, cores, monkeypatch, tmp_path):
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    monkeypatch.setattr(os, "environ", {})
    with share_of_cores(OmegaConf.create(launcher), SweepFolder(tmp_path, {}), None) as share:
        assert share == cores
        assert os.environ == (dict.fromkeys(THREAD_VARIABLES, str(cores)) if cores else {})


@pytest.mark.slow
def test_the_slurm_example_submits_an_array_of_its_size(cli, study, monkeypatch):
    """This `sbatch` keeps the script and refuses it, as a cluster without the partition would."""
    for name in ("sbatch", "srun"):
        Path(name).write_text('#!/bin/sh\ncp "$1" submitted\necho no such partition >&2\nexit 1\n')
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    examples = ["--config-dir", str(Path(__file__).parents[3] / "examples" / "conf")]
    status, _, err = cli(*examples, *SWEEP[1:], *study, "hydra/launcher=slurm", "-m")
    assert status == 1 and "no such partition" in err
    script = Path("submitted").read_text()
    assert "--array=0-1%2" in script and "--cpus-per-task=4" in script
