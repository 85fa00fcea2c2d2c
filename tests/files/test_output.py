import json
import multiprocessing
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orani_pyomo.errors import InputError
from orani_pyomo.files import output
from orani_pyomo.files.output import (
    MANIFEST,
    as_text,
    finish_interrupted,
    from_text,
    refuse_overwrite,
    whole_file,
    whole_folder,
)

OLD = {"a.csv": "old", "stale.csv": "old", "sub/b.csv": "old", "gone/c.csv": "old"}
NEW = {"a.csv": "new", "fresh.csv": "new", "sub/b.csv": "new", "gone": "new"}
THEIRS = {"notes.txt": "mine", "sub/mine.txt": "mine"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals or links")


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def write(folder, files):
    with whole_folder(folder) as draft:
        put(draft, files)


def contents(folder):
    files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*")}
    return {
        name: file.read_text()
        for name, file in files.items()
        if file.is_file() and not name.startswith((".", output.UNFINISHED)) and "/." not in name
    }


def write_until_killed(folder, step):
    """Write NEW, and be killed just before the given change to the disk."""
    changes = count(1)

    def count_down(event, details):
        writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        moves = event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "ctypes.dlsym")
        if (writes or moves) and next(changes) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count_down)
    write(folder, NEW)


def in_a_process(function, *arguments):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    process.join()
    return process.exitcode


@posix
@pytest.mark.parametrize("theirs", [{}, THEIRS], ids=["only ours", "shared"])
def test_a_kill_at_any_step_leaves_one_output_whole(tmp_path, theirs):
    seen = []
    for step in count(1):
        folder = tmp_path / str(step) / "out"
        write(folder, OLD)
        put(folder, theirs)
        status = in_a_process(write_until_killed, folder, step)
        assert status in (0, -signal.SIGKILL)
        assert not {"old", "new"} <= set(contents(folder).values())
        if theirs or sys.platform not in ("linux", "darwin"):
            finish_interrupted(folder)
        seen.append(contents(folder))
        assert seen[-1] in (OLD | theirs, NEW | theirs)
        write(folder, {"last.csv": "last"})
        assert contents(folder) == {"last.csv": "last"} | theirs
        assert not list(folder.parent.rglob("*orani-draft*"))
        if status == 0:
            break
    assert seen[0] == OLD | theirs
    assert seen[-2] == NEW | theirs


@posix
def test_a_kill_while_writing_a_file_leaves_the_earlier_one(tmp_path):
    path = tmp_path / "results.csv"
    with whole_file(path) as draft:
        draft.write_text("old")
    script = (
        "import sys; from orani_pyomo.files.output import whole_file\n"
        "with whole_file(sys.argv[1]) as draft:\n"
        "    draft.write_text('half'); print('writing', flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as writer:
        assert writer.stdout.readline() == b"writing\n"
        writer.kill()
    assert path.read_text() == "old"
    with whole_file(path) as draft:
        assert draft.suffix == ".csv"
        draft.write_text("new")
    assert os.listdir(tmp_path) == ["results.csv"]
    assert path.read_text() == "new"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ZeroDivisionError])
def test_a_failure_leaves_no_trace(tmp_path, failure):
    write(tmp_path / "out", OLD)
    before = sorted(tmp_path.rglob("*"))
    for name in ("out", "other"):
        with pytest.raises(failure), whole_folder(tmp_path / name) as draft:
            put(draft, NEW)
            raise failure
    with pytest.raises(failure), whole_file(tmp_path / "out" / "a.csv") as draft:
        draft.write_text("new")
        raise failure
    assert sorted(tmp_path.rglob("*")) == before
    assert contents(tmp_path / "out") == OLD


def test_ctrl_c_while_files_move_finishes_the_move(tmp_path, monkeypatch):
    write(tmp_path, OLD)
    put(tmp_path, THEIRS)

    def interrupt(folder, name):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(output, "_remove", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | THEIRS


def test_a_part_of_an_interrupted_output_is_finished_too(tmp_path):
    write(tmp_path / "out", OLD)
    write(tmp_path / "ready", NEW)
    (tmp_path / "ready").rename(tmp_path / "out" / output.UNFINISHED)
    finish_interrupted(tmp_path / "out" / "unrelated")
    assert contents(tmp_path / "out") == OLD
    finish_interrupted(tmp_path / "out" / "sub")
    assert contents(tmp_path / "out") == NEW


def test_the_current_folder_stays_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(Path("."), OLD)
    write(Path("."), NEW)
    assert contents(Path(".")) == NEW


def test_a_system_that_cannot_swap_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "_swap", lambda first, second: False)
    write(tmp_path / "out", OLD)
    write(tmp_path / "out", NEW)
    assert contents(tmp_path / "out") == NEW
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize("name", ["a.csv", "sub", "gone/mine.txt"])
def test_a_users_file_in_the_way_is_kept(tmp_path, name):
    put(tmp_path, {name: "mine"})
    with pytest.raises(
        InputError, match=f"already holds {name.split('/')[0]}, which orani did not"
    ):
        write(tmp_path, NEW)
    assert contents(tmp_path) == {name: "mine"}


def test_a_folder_of_another_kind_is_refused(tmp_path):
    write(tmp_path, OLD)
    with pytest.raises(InputError, match="holds results"), whole_folder(tmp_path, "a database"):
        pass
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("was_a_part", [False, True])
def test_a_subfolder_written_on_its_own_is_kept(tmp_path, was_a_part):
    def write_whole():
        with whole_folder(tmp_path) as draft:
            write(draft / "updated", {"a.csv": "part"})

    if was_a_part:
        write_whole()
    write(tmp_path / "updated", {"a.csv": "own"})
    with pytest.raises(InputError, match="updated"):
        write_whole()
    assert contents(tmp_path) == {"updated/a.csv": "own"}


@posix
def test_a_manifest_cannot_point_outside_its_folder(tmp_path):
    put(tmp_path, {"precious.txt": "mine"})
    names = ["../precious.txt", str(tmp_path / "precious.txt"), "link/precious.txt", "", "."]
    put(tmp_path / "out", {MANIFEST: json.dumps({"files": names})})
    (tmp_path / "out" / "link").symlink_to(tmp_path)
    write(tmp_path / "out", NEW)
    assert (tmp_path / "precious.txt").read_text() == "mine"


def test_the_systems_refusals_are_input_errors(tmp_path):
    put(tmp_path, {"file": ""})
    with pytest.raises(InputError, match="a file has that name"):
        write(tmp_path / "file", NEW)
    with pytest.raises(InputError, match="is a file, not a folder"):
        write(tmp_path / "file" / "out", NEW)
    with pytest.raises(InputError, match="it is a folder"), whole_file(tmp_path):
        pass
    with (
        pytest.raises(InputError, match="x.csv: Permission denied"),
        whole_file(tmp_path / "x.csv"),
    ):
        raise PermissionError(13, "Permission denied")


@posix
def test_an_input_is_never_the_output(tmp_path):
    put(tmp_path, {"run.toml": "", "db/COM.csv": ""})
    write(tmp_path / "out", {"updated/COM.csv": "", "updated.har": ""})
    (tmp_path / "link").symlink_to(tmp_path / "db")
    os.link(tmp_path / "run.toml", tmp_path / "same.toml")
    for target, source in [
        ("db/../run.toml", "run.toml"),
        ("same.toml", "run.toml"),
        ("link", "db"),
        ("db/COM.csv", "link"),
        ("out", "out/updated"),
        ("out", "out/updated.har"),
    ]:
        with pytest.raises(InputError, match="would overwrite the input"):
            refuse_overwrite(tmp_path / target, [tmp_path / "missing", tmp_path / source])
    for target, source in [(".", "run.toml"), (".", "db"), ("db/out", "db"), ("out", ".")]:
        refuse_overwrite(tmp_path / target, [tmp_path / source])


@given(st.text("'=+-@\t\r a1"))
def test_labels_are_no_formulas_and_come_back(label):
    assert not as_text(label).startswith(tuple("=+-@\t\r"))
    assert from_text(as_text(label)) == label


def test_ordinary_labels_are_left_alone():
    assert as_text("a-b") == "a-b"
    assert from_text("'s-Gravenhage") == "'s-Gravenhage"
