"""pytest-xdist."""

import shutil
import subprocess
import sys

import pytest

from tests.support.shop import PRICES, TESTS, report

XDIST = "-p", "xdist.plugin"
MORE = """
import subprocess, sys
def test_child():
    subprocess.run([sys.executable, "-c", "import shop.prices as p; p.shipping(1, 1)"], check=True)
"""
SERVER = """
import socket
from execnet.gateway_base import get_execmodel
from execnet.script import socketserver

listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
socketserver.execmodel = get_execmodel("thread")
socketserver.startserver(listener)
"""


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_a_parallel_run_equals_a_serial_one(shop, level):
    shop.write({"tests/test_more.py": MORE})
    serial = shop.measure(f"--pathcover-level={level}")
    assert shop.measure(f"--pathcover-level={level}", *XDIST, "-n2") == serial
    assert report(shop) == serial


def test_gates_and_labels_come_from_all_workers(shop):
    done = shop.pytest(*XDIST, "-n2", "-k", "light", "--pathcover-fail-under=30", status=1)
    assert done.stdout.count("5 of 17 edges covered") == 1
    assert "partial run: 1 test deselected\n" in done.stdout


def test_a_worker_that_dies_is_reported(shop):
    shop.write({"tests/test_shop.py": TESTS + "def test_die():\n    import os; os._exit(1)"})
    result = shop.measure(*XDIST, "-n1", status=1)
    assert result["partial"]
    assert "worker gw0 died, and what its 3 tests covered is lost" in result["notes"][0]


@pytest.fixture
def remote(shop, tmp_path):
    """Runs the tests on a loopback socket worker that has its own copy, and its own temp folder."""
    folder = shutil.copytree(shop.root, tmp_path / "remote" / "checkout")
    environment = shop.env | {"TMPDIR": str(folder.parent)}
    command = [sys.executable, "-c", SERVER]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE) as server:
        spec = f"socket=127.0.0.1:{int(server.stdout.readline())}//chdir={folder}"
        yield folder, (*XDIST, "--dist=load", f"--tx={spec}")
        server.kill()


def test_a_socket_worker_needs_no_shared_disk(shop, remote):
    serial = report(shop)
    shutil.rmtree(shop.root / "tests")
    (shop.root / ".pathcover").unlink()
    (remote[0] / "shop/only_there.py").write_text(PRICES)
    assert shop.measure(*remote[1], "--pathcover-source=shop") == serial


def test_a_worker_with_other_source_gives_no_numbers_for_it(shop, remote):
    (remote[0] / "shop/prices.py").write_text(PRICES.replace("30", "31"))
    result = shop.measure(*remote[1], "--pathcover-source=shop")
    assert "different source" in result["files"]["shop/prices.py"]["reason"]
    assert result.missing("Cart.total") == []


def test_a_worker_that_imports_the_controllers_copy(shop, tmp_path):
    serial = report(shop)
    folder = shutil.copytree(shop.root, tmp_path / "copy")
    options = "--dist=load", f"--tx=popen//chdir={folder}", "--pathcover-source=shop"
    assert shop.measure(*XDIST, *options)["totals"] == serial["totals"]
