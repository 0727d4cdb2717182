import os
import shutil

import pytest

from tests.report.html import shop
from tests.report.html.reader import Reader
from tests.support.workspace import Workspace

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="session")
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    chromedriver = shutil.which("chromedriver")
    if not (binary and chromedriver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        yield driver


@pytest.fixture
def reader(chromium):
    """A browser. Anything in its console fails the test, as a blocked request or script would."""
    reader = Reader(chromium)
    reader.resize(1440, 900)
    reader.prefer("light")
    yield reader
    assert chromium.get_log("browser") == []


@pytest.fixture(scope="session")
def measured(tmp_path_factory):
    """The shop after one run, with its HTML report and, as `report`, its JSON report."""
    workspace = Workspace(tmp_path_factory.mktemp("html") / "project")
    workspace.write(shop.FILES)
    workspace.report = workspace.measure("--pathcover-report=html")
    workspace.html = workspace.root / "pathcover_html"
    return workspace
