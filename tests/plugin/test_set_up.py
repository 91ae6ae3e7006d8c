"""Set-up with the real pip, on wheels that the tests make."""

import base64
import http.server
import importlib
import os
import sys
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qgis import processing
from qgis.core import QgsProcessingException, QgsSettings

from fairsite.plugin.packages import interpreter, needs, store
from fairsite.plugin.packages.install import install
from fairsite.solver.errors import Cancelled, ToolError
from fairsite.solver.monitor import Monitor

TOY = needs.Package("Toy", "toy", "toy", "1.0")
OTHER = needs.Package("Other", "toyother", "toyother", "1.0")
pytestmark = pytest.mark.install


@pytest.fixture
def publish(tmp_path, monkeypatch):
    """An empty profile, and a way to add wheels to the only place where pip may look."""
    wheels = tmp_path / "wheels"
    wheels.mkdir()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(wheels))
    monkeypatch.setattr(store, "profile_folder", lambda: tmp_path / "profil de Zoë")
    monkeypatch.setattr(sys, "path", list(sys.path))

    def add(name, version, source="", requires=()):
        record = f"{name}-{version}.dist-info"
        lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
        lines += [f"Requires-Dist: {requirement}" for requirement in requires]
        with zipfile.ZipFile(wheels / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
            wheel.writestr(f"{name}/__init__.py", source)
            wheel.writestr(f"{record}/METADATA", "\n".join(lines))
            wheel.writestr(f"{record}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{record}/RECORD", "")

    yield add
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]


def stored():
    """The names one level inside the store, and anything beside its finished folders."""
    inner = [path.name for path in store.folder().glob("installed-*/*")]
    strays = [path.name for path in store.folder().glob("[!i]*")]
    return sorted(name for name in inner + strays if not name.endswith(".dist-info"))


def test_takes_the_version_that_suits_the_numpy_of_qgis_and_hides_nothing(publish):
    publish("numpy", "99.0", "raise SystemExit")
    publish("toyhelper", "1.0")
    publish("toy", "1.0", "import numpy, toyhelper", ["numpy", "toyhelper"])
    publish("toy", "2.0", "", ["numpy>=99"])
    install([TOY], Monitor())
    assert stored() == ["toy", "toyhelper"]
    assert TOY.version() == "1.0"
    assert importlib.import_module("toy").numpy is np
    assert Path(sys.path[-1]).parent == store.folder()


def test_a_failed_or_cancelled_install_leaves_the_earlier_one_alone(publish):
    publish("toy", "1.0")
    install([TOY], Monitor())

    with pytest.raises(ToolError, match=r"(?s)nothing was changed.*toyother"):
        install([OTHER], Monitor())
    publish("toyother", "1.0", "raise ValueError('built for another NumPy')")
    with pytest.raises(ToolError, match=r"do not work in this QGIS.*another NumPy"):
        install([OTHER], Monitor())
    publish("toyother", "2.0")
    progress = [0]
    with pytest.raises(Cancelled):
        install([OTHER], Monitor(cancelled=lambda: progress[-1] > 0.5, progress=progress.append))

    assert stored() == ["toy"]
    assert TOY.fault() is None
    assert not OTHER.is_present()


def test_pip_goes_through_the_proxy_of_qgis(publish, monkeypatch, request):
    asked = []

    class Proxy(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Proxy-Authorization"]))
            self.send_error(404)

    server = http.server.HTTPServer(("127.0.0.1", 0), Proxy)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    request.addfinalizer(server.shutdown)
    request.addfinalizer(lambda: QgsSettings().remove("proxy"))
    options = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1"}
    options |= {"Port": server.server_port, "User": "zoe", "Password": "p@ss/word"}
    for name, value in options.items():
        QgsSettings().setValue(f"proxy/proxy{name}", value)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    index = f"http://127.0.0.1:{server.server_port}/simple/"
    monkeypatch.delenv("PIP_NO_INDEX")
    monkeypatch.delenv("PIP_EXTRA_INDEX_URL", raising=False)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_INDEX_URL", index)

    with pytest.raises(ToolError) as refusal:
        install([TOY], Monitor())
    # Only a proxy is sent the whole address.
    assert asked[0] == (f"{index}toy/", f"Basic {base64.b64encode(b'zoe:p@ss/word').decode()}")
    assert "word" not in str(refusal.value)


def test_a_profile_that_cannot_be_written_is_named(publish):
    store.profile_folder().write_text("a file in the folder's place")
    with pytest.raises(ToolError, match=r"cannot write in .*profil de Zoë"):
        install([TOY], Monitor())


def test_with_nothing_missing_it_only_reports(publish, provider):
    results = processing.run("fairsite:setup", {})
    assert results["INSTALLED"] == ""
    assert f"NumPy {np.__version__}" in results["SUMMARY"]
    assert "CBC: /" in results["SUMMARY"]
    assert not store.profile_folder().exists()


def test_a_broken_package_of_qgis_is_reported_and_not_replaced(
    publish, provider, tmp_path, monkeypatch
):
    (tmp_path / "toy.py").write_text("raise ValueError('numpy.dtype size changed')")
    sys.path.append(str(tmp_path))
    monkeypatch.setattr(needs, "REQUIRED", (TOY,))
    monkeypatch.setattr(needs, "FOR_ARRAYS", (TOY,))
    with pytest.raises(QgsProcessingException, match=r"Toy is there but cannot.*will not hide"):
        processing.run("fairsite:setup", {})
    with pytest.raises(QgsProcessingException, match=r"size changed.*fairsite:setup"):
        processing.run("fairsite:samplecity", {})


def test_a_package_that_is_too_old_is_told_with_both_versions():
    fault = needs.Package("NumPy", "numpy", "numpy", "99.1").fault()
    assert fault == f"NumPy is version {np.__version__}, and FairSite needs 99.1 or later."


@pytest.mark.parametrize(("scipy", "is_needed"), [("1.9.3", True), ("1.10.1", False)])
def test_highspy_is_required_only_beside_an_old_scipy(publish, monkeypatch, scipy, is_needed):
    publish("toy", scipy)
    install([TOY], Monitor())
    monkeypatch.setattr(needs, "SCIPY", TOY)
    monkeypatch.setattr(needs, "HIGHSPY", OTHER)
    assert needs.highspy_matters() == is_needed


@pytest.mark.parametrize(
    ("qgis", "prefix", "python"),
    [
        ("bin/qgis-bin.exe", "apps/Python312", "apps/Python312/python.exe"),
        ("Contents/MacOS/QGIS", "Contents/MacOS", "Contents/MacOS/bin/python3"),
        ("Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python"),
    ],
)
def test_python_is_looked_for_where_the_installers_put_it(tmp_path, qgis, prefix, python):
    for file in (tmp_path / qgis, tmp_path / python):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    found = interpreter.candidates(tmp_path / qgis, [tmp_path / prefix])
    assert found[0] == tmp_path / python
    assert tmp_path / qgis not in found
