"""Files on their way to a destination. These need no QGIS, and also run on Windows' Python."""

import os
import threading

import pytest
from windows import ON_WINDOWS, deny_writing, held_open, in_use, owner_only, plain

from fairsite.plugin.writing.staging import StagedFile, check_destination, publish
from fairsite.solver.errors import Cancelled, InputError
from fairsite.solver.folders import any_length, remove_abandoned, remove_folder
from fairsite.solver.monitor import Monitor


def save(*destinations, text="new"):
    files = [StagedFile(destination, "Sites") for destination in destinations]
    try:
        for file in files:
            file.path.write_text(text)
        publish(files)
    finally:
        for file in files:
            file.remove_folder()


def contents(folder):
    return {file.name: file.read_text() for file in any_length(folder).iterdir()}


@pytest.fixture
def folder(scratch):
    """For outputs. Nothing may be left beside it, among the temporary files."""
    made = scratch / "plan d'été 東京"
    made.mkdir()
    yield made
    assert list(scratch.iterdir()) == [made]
    remove_folder(made)


def test_a_folder_without_write_access_is_refused_at_once(folder, monkeypatch):
    deny_writing(folder, monkeypatch)
    with pytest.raises(InputError, match=r"Access is denied. Choose a folder that you can write"):
        save(folder / "sites.gpkg")


def test_a_saved_file_opens_for_whoever_may_open_its_folder(folder, monkeypatch):
    is_private = owner_only(monkeypatch)
    save(folder / "sites.gpkg")
    assert contents(folder) == {"sites.gpkg": "new"}
    assert not is_private(folder / "sites.gpkg")


@pytest.mark.parametrize(
    ("output", "held"), [("s.gpkg", "s.gpkg"), ("s.gpkg", "s.gpkg-wal"), ("s.shp", "s.dbf")]
)
def test_an_open_file_is_found_without_changing_it(folder, output, held):
    (folder / held).write_text("old")
    with held_open(folder / held):
        with pytest.raises(InputError, match=f"{held} is open.*Remove its layer"):
            check_destination(folder / output, "Sites")
        check_destination(folder / output, "Sites", in_place=True)
    check_destination(folder / output, "Sites")
    assert contents(folder) == {held: "old"}


def test_a_file_opened_meanwhile_leaves_all_as_they_were(folder):
    files = folder / "a.csv", folder / "b.csv"
    save(*files, text="old")
    with held_open(files[1]), pytest.raises(InputError, match=r"b\.csv"):
        save(*files)
    assert contents(folder) == {"a.csv": "old", "b.csv": "old"}


def test_a_virus_scanner_is_waited_for(folder):
    save(folder / "a.csv", text="old")
    scan = held_open(folder / "a.csv")
    scan.__enter__()
    finish = threading.Timer(0.1, scan.__exit__, [None] * 3)
    finish.start()
    save(folder / "a.csv")
    finish.join()
    assert contents(folder) == {"a.csv": "new"}


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(folder, monkeypatch):
    save(folder / "a.csv", text="old")

    def replace(source, target, real=os.replace):
        if plain(target).parent == folder:
            raise OSError(in_use().errno, "The network name is no longer available")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(InputError, match="earlier files") as refusal:
        save(folder / "a.csv")
    (kept,) = folder.rglob("a.csv")
    assert kept.read_text() == "old"
    assert str(kept.parent) in str(refusal.value)


def test_a_read_only_file_is_replaced_without_litter(folder):
    save(folder / "a.csv", text="old")
    (folder / "a.csv").chmod(0o444)
    save(folder / "a.csv")
    assert contents(folder) == {"a.csv": "new"}


def test_a_name_in_another_case_is_replaced_once(folder):
    save(folder / "s.shp", text="old")
    save(folder / "s.SHP")
    assert contents(folder) == {"s.SHP": "new"}


def test_the_writer_never_sees_a_long_path(folder):
    deep = folder.joinpath(*["a long name for a folder"] * 11)
    any_length(deep).mkdir(parents=True)
    staged = StagedFile(deep / "sites.gpkg", "Sites")
    staged.remove_folder()
    assert len(str(staged.path)) < 260 < len(str(deep))
    for text in ("old", "new"):
        check_destination(deep / "sites.gpkg", "Sites")
        save(deep / "sites.gpkg", text=text)
    assert contents(deep) == {"sites.gpkg": "new"}


@pytest.mark.parametrize("name", ["x" * 300, *(["why?", "17:30", "NUL"] if ON_WINDOWS else [])])
def test_a_name_that_the_system_refuses_is_told_beforehand(folder, name):
    with pytest.raises(InputError, match="shorter or plainer name"):
        check_destination(folder / f"{name}.csv", "Sites")
    assert contents(folder) == {}


def test_cancel_stops_the_copy(folder):
    staged = StagedFile(folder / "a.csv", "Sites")
    staged.path.write_text("new")
    with pytest.raises(Cancelled):
        staged.copy_over(Monitor(cancelled=lambda: True))
    staged.remove_folder()
    assert contents(folder) == {}


def test_what_a_killed_run_left_is_cleared_away_unless_it_holds_older_files(folder, monkeypatch):
    with monkeypatch.context() as in_another_process:
        in_another_process.setattr(os, "getpid", lambda: 999_999_996)
        killed = [StagedFile(folder / name, "Sites") for name in ("a.csv", "b.csv")]
    (folder / "b.csv").write_text("old")
    for staged in killed:
        staged.path.write_text("new")
        staged.copy_over(Monitor())
    os.replace(*next(killed[1].moves()))
    alive = StagedFile(folder / "c.csv", "Sites")

    check_destination(folder / "a.csv", "Sites")
    remove_abandoned()
    assert len(list(folder.iterdir())) == 2
    alive.remove_folder()
    assert [file.read_text() for file in folder.glob("*/old/*")] == ["old"]
