"""Set-up with the real pip, on wheels that the tests make."""

import base64
import http.server
import importlib
import os
import shutil
import sys
import threading
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from qgis import processing
from qgis.core import QgsProcessingException, QgsSettings
from windows import deny_writing, owner_only

from fairsite.plugin.host import settings
from fairsite.plugin.packages import interpreter, needs, store
from fairsite.plugin.packages.install import install
from fairsite.solver.errors import Cancelled, ToolError
from fairsite.solver.inference import pyei_environment, pyei_python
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


@pytest.mark.parametrize("key", ["proxy{}".format, lambda name: f"proxy-{name.lower()}"], ids="34")
def test_pip_goes_through_the_proxy_of_qgis(publish, monkeypatch, request, key):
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
        QgsSettings().setValue(f"proxy/{key(name)}", value)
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


def test_a_profile_without_write_access_is_refused_at_once(publish, monkeypatch):
    store.folder().mkdir(parents=True)
    deny_writing(store.folder(), monkeypatch)
    with pytest.raises(ToolError, match=r"cannot write in .*Access is denied"):
        install([TOY], Monitor())


def test_packages_open_for_whoever_may_open_the_profile(publish, monkeypatch):
    publish("toy", "1.0")
    is_private = owner_only(monkeypatch)
    install([TOY], Monitor())
    assert not is_private(importlib.import_module("toy").__file__)


def test_where_only_qgis_may_load_a_wheel_it_is_tried_in_qgis(publish):
    refusal = f"""import os
if os.getpid() != {os.getpid()}:
    raise ImportError("mapping process and mapped file (non-platform) have different Team IDs")
"""
    publish("toy", "1.0", refusal)
    install([TOY], Monitor())
    publish("toyother", "1.0", refusal + "raise ValueError('built for another NumPy')")
    with pytest.raises(ToolError, match=r"nothing was changed.*another NumPy"):
        install([OTHER], Monitor())
    assert stored() == ["toy"]
    assert (TOY.is_present(), OTHER.is_present()) == (True, False)


def test_a_failure_of_one_optional_package_does_not_cost_the_next(publish, provider, monkeypatch):
    publish("toy", "1.0")
    monkeypatch.setattr(needs, "OPENPYXL", OTHER)
    monkeypatch.setattr(needs, "OPTIONAL", (OTHER, TOY))
    with pytest.raises(QgsProcessingException, match="Without openpyxl"):
        processing.run("fairsite:setup", {})
    assert stored() == ["toy"]


def test_a_cbc_for_another_processor_is_not_listed(publish, provider, tmp_path, monkeypatch):
    (tmp_path / "cbc").write_bytes(b"\xcf\xfa\xed\xfe" + bytes(500))
    (tmp_path / "cbc").chmod(0o755)
    monkeypatch.setenv(settings.CBC_PATH, str(tmp_path / "cbc"))
    summary = processing.run("fairsite:setup", {})["SUMMARY"]
    assert "cannot start on this computer (Exec format error), so HiGHS solves" in summary


@pytest.fixture
def homeless(publish, tmp_path, monkeypatch):
    """A Python that needs PYTHONHOME, as beside it is a library that lacks nearly everything."""
    library = tmp_path / f"app/lib/python3.{sys.version_info.minor}"
    (library / "lib-dynload").mkdir(parents=True)
    (library / "os.py").touch()
    (tmp_path / "app/bin").mkdir()
    (tmp_path / "home").mkdir()
    (tmp_path / "home/lib").symlink_to(Path(sys.base_prefix, "lib"))
    program = Path(shutil.copy(sys.executable, tmp_path / "app/bin/python3.exe"))
    parts = "import sys; sys.modules['pyei.two_by_two'] = sys.modules['pyei.r_by_c'] = sys"
    publish("pyei", "1.1.4", parts)
    monkeypatch.setattr(pyei_environment, "REQUIREMENTS", ("pyei",))
    monkeypatch.setattr(pyei_python, "_VERSIONS", ())
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "home"))
    return program


def test_pyei_is_made_from_the_python_in_osgeo4ws_prefix(homeless, tmp_path, monkeypatch):
    (tmp_path / "home/python.exe").symlink_to(os.path.realpath(sys.executable))
    monkeypatch.setenv("PYTHONHOME", sys.base_prefix)
    python = pyei_environment.create(tmp_path / "pyei", Monitor(), homeless)
    assert pyei_environment.version(python, Monitor()) == "1.1.4"


def test_pyei_is_made_through_the_wrapper_of_macos(homeless, tmp_path):
    wrapper = homeless.with_name("python")
    wrapper.write_text(f'#!/bin/sh\nPYTHONHOME="{sys.base_prefix}" exec "{homeless}" "$@"\n')
    wrapper.chmod(0o755)
    python = pyei_environment.create(tmp_path / "pyei", Monitor(), wrapper)
    assert pyei_environment.version(python, Monitor()) == "1.1.4"


def test_a_python_that_may_load_no_wheel_is_found_out_before_pyei_is_fetched(
    homeless, publish, tmp_path, monkeypatch
):
    publish("kiwisolver", "1.0", "raise ImportError('... have different Team IDs')")
    monkeypatch.setattr(pyei_python, "sys", SimpleNamespace(**{**vars(sys), "platform": "darwin"}))
    with pytest.raises(ToolError, match=r"(?s)from python\.org.*macOS does not let") as refusal:
        pyei_environment.create(tmp_path / "pyei", Monitor())
    assert "Debian" not in str(refusal.value)
    assert not (tmp_path / "pyei").exists()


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
