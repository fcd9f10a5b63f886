"""Subprocesses, forks and the end of the interpreter, while a client is open."""

import os
import subprocess
import sys
import textwrap

PRELUDE = """
import gc, multiprocessing, os, subprocess, sys, warnings
import and_client, and_server
warnings.filterwarnings("ignore", ".*multi-threaded")  # Python's own, about any fork
spec = {"name": "s", "budget": 40, "variables": {"x": {"min": 0, "max": 1}}, "objectives": {"f": "min"}}
def simulate(params):
    return {"f": params["x"]}
"""


def printed(program, tmp_path):
    """The lines of a program that must end well, quietly and without leaving temporary files."""
    run = subprocess.run(
        [sys.executable, "-W", "default::ResourceWarning", "-c", PRELUDE + textwrap.dedent(program)],
        capture_output=True,
        text=True,
        timeout=100,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert not list(tmp_path.glob("and-server-*"))
    return run.stdout.splitlines()


def test_simulations_may_fork_while_calls_are_under_way(tmp_path):
    program = """
        def launch(params):
            subprocess.run(["true"], preexec_fn=os.setsid, check=True)
            return simulate(params)
        with and_server.embedded() as client:
            print(client.create_study(spec).optimize(launch, workers=4).completed)
            print("GRPC_ENABLE_FORK_SUPPORT" in os.environ, flush=True)
            if os.fork() == 0:
                sys.exit()  # through the `with`, which must leave the parent's server alone
            os.wait()
            print(len(client.get_study("s").trials()))
    """
    assert printed(program, tmp_path) == ["40", "False", "40"]


def test_a_forked_child_needs_a_client_of_its_own(host, tmp_path):
    program = f"""
        def attempt(call):
            try:
                call()
            except and_client.Error as error:
                print(type(error).__name__, error)
        def child():
            attempt(study.status)
            attempt(lambda: and_client.connect("no address"))
            with and_client.connect({host.address!r}) as own:
                attempt(lambda: own.get_study("other"))
                print(own.get_study("s").optimize(simulate, workers=3).completed)
            attempt(own.list_studies)
            with and_server.embedded() as private:
                print(private.list_studies(), flush=True)
        study = and_client.connect({host.address!r}).create_study(spec)
        process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
        process.start()
        process.join()
        print(study.status().completed)
    """
    inherited, address, missing, completed, closed, private, parent = printed(program, tmp_path)
    assert "opened before a fork" in inherited
    assert address.startswith("InvalidArgumentError") and missing.startswith("NotFoundError")
    assert closed == "UnavailableError the client is closed."
    assert (completed, private, parent) == ("40", "[]", "40")


def test_an_embedded_server_that_is_never_closed_lasts_until_the_exit(tmp_path):
    program = """
        study = and_server.embedded().create_study(spec)
        gc.collect()
        print(study.optimize(simulate).completed)
    """
    assert printed(program, tmp_path) == ["40"]
