"""The ways to install, tried as a new user would: in an empty profile, through qgis_process."""

import configparser
import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

from fairsite.plugin.packages import needs
from scripts import package
from scripts.checkout import ROOT
from scripts.qgis_user import User

pytestmark = pytest.mark.install
CITY = {"OUTPUT_RESIDENTS": "homes.gpkg", "OUTPUT_SITES": "sites.gpkg", "OUTPUT_TRACTS": "t.gpkg"}
JOB = {
    "RESIDENTS": "homes.gpkg",
    "GROUP": "group_name",
    "SITES": "sites.gpkg",
    "TRACTS": "t.gpkg",
    "COUNT": "no_car",
    "NEW_SITES": 2,
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(package.write_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


@pytest.fixture(scope="module")
def user(archive, tmp_path_factory):
    """Has installed the zip and made a city."""
    user = User(tmp_path_factory.mktemp("zip") / "Zoë Doe")
    archive.extractall(user.plugins)
    user.enable()
    user.run("fairsite:samplecity", PEOPLE=120, CANDIDATES=6, **CITY)
    return user


@pytest.fixture(scope="module")
def objective(user):
    return user.run("fairsite:locate", **JOB)["OBJECTIVE"]


def newcomer(home, user, without=()):
    """Has `user`'s layers, and no plugin yet."""
    other = User(home, without)
    for name in CITY.values():
        shutil.copy(user.home / name, home)
    return other


def features(user, name):
    return QgsVectorLayer(str(user.home / name)).featureCount()


def test_the_zip_meets_the_plugin_repositorys_rules(archive):
    paths = [Path(name) for name in archive.namelist()]
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string(archive.read("fairsite/metadata.txt").decode())
    general = metadata["general"]
    assert Path(archive.filename).name == f"fairsite-{general['version']}.zip"
    assert Path(archive.filename).stat().st_size < 25e6
    assert {path.parts[0] for path in paths} == {"fairsite"}
    for needed in ("__init__.py", "LICENSE", general["icon"]):
        assert Path("fairsite", needed) in paths
    harmless = {"", ".py", ".txt", ".md", ".html", ".css", ".svg", ".png", ".model3", ".qm", ".ts"}
    assert {path.suffix for path in paths} <= harmless
    required = "name description about version author email qgisMinimumVersion repository tracker"
    assert all(general.get(key) for key in required.split())
    assert general["qgisMaximumVersion"] == "4.99"


def test_about_names_every_dependency(archive):
    about = re.search("^about=(.*)", archive.read("fairsite/metadata.txt").decode(), re.MULTILINE)[
        1
    ]
    titles = [package.title for package in (*needs.REQUIRED, *needs.OPTIONAL)]
    assert [title for title in (*titles, "CBC", "PyEI") if title not in about] == []


def test_the_zip_passes_bandit_when_the_plugin_repository_chooses_the_tests(archive, tmp_path):
    """It aborts if a settings file in the zip skips one of them."""
    pytest.importorskip("bandit")
    # The lint scans every file. Those that start processes are the ones at stake here.
    for name in archive.namelist():
        if name.endswith(".bandit") or b"import subprocess" in archive.read(name):
            archive.extract(name, tmp_path)
    command = [sys.executable, "-m", "bandit", "-r", str(tmp_path), "-t", "B404,B602,B603,B607"]
    scan = subprocess.run(command, capture_output=True, text=True, check=False)
    assert scan.returncode == 0, scan.stdout + scan.stderr
    assert "No issues identified" in scan.stdout


def test_the_zip_runs_the_main_job_with_clean_json(user):
    outputs = {"OUTPUT_SITES": "open.gpkg", "OUTPUT_LINES": "lines.gpkg", "OUTPUT_REPORT": "r.html"}
    results = user.run("fairsite:locate", **JOB, **outputs)
    assert (results["STATUS"], results["SITES_OPENED"]) == ("optimal", 2)
    assert (features(user, "open.gpkg"), features(user, "lines.gpkg")) == (2, 120)
    assert "<html" in (user.home / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("tool", "inputs", "output", "rows"),
    [
        ("compare", JOB, "OUTPUT", 6),
        ("tradeoff", JOB, "OUTPUT", 2),
        ("evaluate", {name: JOB[name] for name in JOB if name != "NEW_SITES"}, "OUTPUT_SITES", 6),
    ],
)
def test_the_other_tools_give_clean_json(user, tool, inputs, output, rows):
    results = user.run(f"fairsite:{tool}", **inputs, **{output: f"{tool}.csv"})
    assert features(user, results[output]) == rows


def test_a_failure_has_an_exit_code_a_cause_and_no_output(user):
    done = user.attempt("fairsite:locate", **JOB, DEFAULT_CAPACITY=7, OUTPUT_SITES="none.gpkg")
    assert done.returncode != 0
    assert "120" in done.stderr
    assert "Traceback" not in done.stderr + done.stdout
    assert not (user.home / "none.gpkg").exists()


def test_the_example_model_gives_what_locate_gives_alone(user):
    model = user.plugins / "fairsite/resources/models/infer_then_locate.model3"
    outputs = {"infer:split": "split.csv", "locate:opened": "model.gpkg"}
    user.run(model, **JOB, TRACT_ID="id", GROUP_COUNTS="Alder;Birch;Cedar", **outputs)
    user.run("fairsite:locate", **JOB, OUTPUT_SITES="alone.gpkg")
    chained, alone = (
        {site["site"]: site["high_cost"] for site in QgsVectorLayer(str(file)).getFeatures()}
        for file in (user.home / "model.gpkg", user.home / "alone.gpkg")
    )
    assert features(user, "split.csv") == 9 * 3
    assert len(chained) == 2
    assert chained == pytest.approx(alone, rel=1e-3)


def test_a_clone_works_under_any_name(user, objective, tmp_path):
    other = newcomer(tmp_path / "home", user)
    # A repository of the working tree, so that changes not yet committed are tested too.
    origin = package.copy_into(tmp_path)
    git = ["git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    clone = ["clone", origin.as_uri(), other.plugins / "fair-site-main"]
    for words in (["init"], ["add", "."], ["commit", "-m", "all"], clone):
        assert other.call(*git, *words).returncode == 0
    other.enable("fair-site-main")
    assert other.run("fairsite:locate", **JOB)["OBJECTIVE"] == pytest.approx(objective)


def test_without_pulp_it_says_what_to_do_and_set_up_mends_it(user, objective, archive, tmp_path):
    other = newcomer(tmp_path / "home", user, without=("pulp", "highspy", "pandas"))
    archive.extractall(other.plugins)
    other.enable()
    refused = other.attempt("fairsite:locate", **JOB)
    assert refused.returncode != 0
    assert "needs: pandas, PuLP" in refused.stderr
    assert "fairsite:setup" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert not (other.profile / "fairsite/packages").exists()

    assert other.run("fairsite:setup")["INSTALLED"] == "pandas, PuLP, highspy"
    installed = {path.name for path in other.profile.glob("fairsite/packages/*/*/*")}
    assert {"pulp", "highspy", "pandas"} <= installed
    assert "numpy" not in installed
    assert other.run("fairsite:locate", **JOB)["OBJECTIVE"] == pytest.approx(objective, rel=1e-3)


def test_loading_imports_no_heavy_package(user):
    script = """import json, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
before = set(sys.modules)
import fairsite
plugin = fairsite.classFactory(None)
plugin.initProcessing()
print(json.dumps([len(plugin.provider.algorithms()), list(set(sys.modules) - before)]))
"""
    done = user.call(sys.executable, "-c", script, PYTHONPATH=str(user.plugins))
    algorithms, modules = json.loads(done.stdout)
    assert algorithms == 14
    heavy = {"numpy", "scipy", "pandas", "matplotlib", "pulp", "highspy", "jinja2", "processing"}
    assert not heavy & set(modules)


def test_a_reload_leaves_nothing_old_behind(user):
    script = """import json, sys
from qgis import utils
from qgis.core import QgsApplication
application = QgsApplication([], False)
utils.plugin_paths = [sys.argv[1]]
utils.updateAvailablePlugins()
def start():
    assert utils.loadPlugin("fairsite") and utils.startProcessingPlugin("fairsite")
    return [module for name, module in sys.modules.items() if name.startswith("fairsite")]
def tools():
    return len(application.processingRegistry().algorithms())
old, before = start(), tools()
assert utils.unloadPlugin("fairsite")
between = tools()
kept = [module.__name__ for module in start() if module in old]
print(json.dumps([before, between, tools(), kept]))
"""
    done = user.call(sys.executable, "-c", script, user.plugins, PYTHONPATH=str(user.plugins))
    assert json.loads(done.stdout or "null") == [14, 0, 14, []], done.stderr


def test_a_thread_that_imported_the_packages_can_run_again(user):
    """In a process of its own, as here they were imported by the main thread."""
    script = """import faulthandler, json, sys, time
from qgis import core
import fairsite
faulthandler.dump_traceback_later(120, exit=True)
application = core.QgsApplication([], False)
application.initQgis()
application.setMaxThreads(1)
plugin = fairsite.classFactory(None)
plugin.initProcessing()
outcomes = []
for number, (tool, parameters) in enumerate(json.loads(sys.argv[1])):
    run = core.QgsProcessingContext(), core.QgsProcessingFeedback()
    task = core.QgsProcessingAlgRunnerTask(plugin.provider.algorithm(tool), parameters, *run)
    task.executed.connect(lambda succeeded, _: outcomes.append(succeeded))
    application.taskManager().addTask(task)
    while len(outcomes) == number:
        application.processEvents()
        time.sleep(0.01)
print(json.dumps(outcomes), flush=True)
"""
    runs = [("setup", {}), ("locate", JOB), ("locate", {**JOB, "OUTPUT_REPORT": "again.html"})]
    # Freed memory is overwritten, so that its use cannot pass by luck.
    variables = {"PYTHONPATH": str(user.plugins), "PYTHONMALLOC": "debug"}
    done = user.call(sys.executable, "-c", script, json.dumps(runs), **variables)
    assert json.loads(done.stdout or "null") == [True, True, True], done.stderr


def test_make_install_replaces_its_own_copy_but_never_a_clone(tmp_path):
    user = User(tmp_path)
    stale = user.plugins / "fairsite" / "stale.py"
    stale.parent.mkdir()
    stale.touch()
    assert "Installed and enabled" in user.call("make", "-C", ROOT, "install").stdout
    assert not stale.exists()
    assert user.run("fairsite:samplecity", OUTPUT_SITES="s.csv")["OUTPUT_SITES"] == "s.csv"

    (stale.parent / ".git").mkdir()
    assert "git clone" in user.call("make", "-C", ROOT, "install").stderr
    assert (stale.parent / ".git").exists()


def test_pip_gives_the_solver_without_qgis(tmp_path):
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path, ROOT]
    subprocess.run(pip, check=True, capture_output=True)
    script = """import importlib, pkgutil, sys
sys.modules["qgis"] = None
import fairsite.solver as solver
for found in pkgutil.walk_packages(solver.__path__, "fairsite.solver."):
    if "pyei_worker" not in found.name:
        importlib.import_module(found.name)
print(solver.__file__, len(solver.sample_city.make_city(50).homes))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == [str(tmp_path / "fairsite/solver/__init__.py"), "50"]
    assert not (tmp_path / "fairsite" / "plugin").exists()
