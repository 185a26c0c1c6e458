"""Questions on a real pseudo-terminal."""

import os
import re
import select
import shlex
import shutil
import subprocess

import pytest

from opmax.wording import shell_word
from tests.conftest import OPMAX, ROOT, cli, write

pty = pytest.importorskip("pty")


def on_a_terminal(command, dialogue):
    """Type each answer once its prompt has appeared. Returns the exit status and the screen."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*OPMAX, *command.split()], stdin=theirs, stdout=theirs, stderr=theirs
    )
    os.close(theirs)
    screen, seen, dialogue = "", 0, list(dialogue)
    try:
        while select.select([ours], [], [], 60)[0] and (chunk := os.read(ours, 4096)):
            screen += chunk.decode()
            if dialogue and dialogue[0][0] in screen[seen:]:
                seen = len(screen)
                os.write(ours, dialogue.pop(0)[1].encode())
    except OSError:  # Linux's way to say that the other side has closed.
        pass
    finally:
        os.close(ours)
    assert not dialogue, screen
    return process.wait(60), screen.replace("\r", "")


@pytest.fixture(autouse=True)
def _files(_sandbox):
    shutil.copy(ROOT / "tests/cases/tables/likes.csv", ".")
    write("people.csv", "id,party,age\nmill,Red,40\ndock,Blue,31\ninn,Green,55\nbarn,Red,28\n")


COMMAND = "eop likes.csv --opinions people.csv --budget 2"


def test_all_is_asked_in_one_go_and_the_printed_command_needs_no_asking():
    dialogue = [
        ("Choose: ", "9\n"), ("Choose: ", "3\n"),  # Only the likes.
        ("Choose: ", "1\n"),  # The party.
        ("Choose: ", "1\n"),  # Numbers for it.
        ("Red: ", "7\n"), ("Red: ", "1\n"), ("Blue: ", "-0,5\n"), ("Green: ", "na\n"),
        ("Choose: ", "2\n"),  # Neutral for the inn.
    ]  # fmt: skip
    status, screen = on_a_terminal(COMMAND, dialogue)
    words = shlex.split(re.search(r"needs no asking:\n +opmax (.*)", screen)[1])
    assert (status, words[1]) == (0, "likes.csv::like")
    by_hand = cli(
        "eop likes.csv::like --opinions people.csv --budget 2 --opinion-columns id,party",
        "--opinion-recode Red=1 --opinion-recode Blue=-0.5 --opinion-recode Green=0",
    ).stdout
    assert cli(*words).stdout == by_hand
    assert screen.endswith(by_hand)


def test_no_input_lists_the_choices_even_on_a_terminal():
    status, screen = on_a_terminal(f"{COMMAND} --no-input", [])
    assert (status, "likes.csv::like" in screen, "Red=NUMBER" in screen) == (1, True, True)


def test_ending_the_input_at_a_prompt_stops_briefly():
    status, screen = on_a_terminal(COMMAND, [("Choose: ", "\x04")])
    assert (status, "Traceback" in screen) == (1, False)


def printed_command(screen):
    """What it prints when a shell runs it."""
    words = re.search(r"needs no asking:\n +opmax (.*)", screen)[1]
    return subprocess.check_output(["bash", "-c", f"{shlex.join(OPMAX)} {words}"], text=True)


@pytest.mark.lengthy
def test_the_way_out_reads_a_table_that_no_choice_does():
    shutil.copy(ROOT / "tests/cases/reading/survey_named_twice.csv", "t.csv")
    dialogue = [("Choose: ", "4\n"), ("A row is", "2\n"), ("Rows above", "\n")]
    dialogue += [("4-6: ", "1 9\n"), ("4-6: ", "1 4-5\n"), ("Choose: ", "1\n")]
    status, screen = on_a_terminal("rank -- t.csv", dialogue)
    assert (status, "1  id  adopt  village" in screen) == (0, True)
    assert printed_command(screen) == cli("rank t.csv::village=1 --columns id,talk*").stdout


@pytest.mark.lengthy
def test_one_answer_stands_for_all_remaining_words_and_the_commonest_comes_first():
    parties = ["Odd\x85One", "Les\xa0Verts", "neutral", *"ABCDEFG", "Les\xa0Verts"]
    write("n.csv", "from,to\n" + "".join(f"{i},{i + 1}\n" for i in range(10)))
    write("p.csv", "id,party\n" + "".join(f"{i},{p}\n" for i, p in enumerate(parties)))
    dialogue = [("Choose: ", "1\n"), ("Verts: ", "1\n"), ("One: ", "0.5\n"), ("A: ", "-1*\n")]
    dialogue.append(("They are:", "2\n"))
    status, screen = on_a_terminal("equilibrium n.csv --opinions p.csv --out -", dialogue)
    rows = printed_command(screen).splitlines()[1:]
    assert [float(row.split(",")[1]) for row in rows] == [0.5, 1, 0, *[-1] * 7, 1]
    assert (status, "'*=-1'" in screen) == (0, True)


def test_a_choice_beyond_the_menu_can_be_reached():
    shutil.copy(ROOT / "tests/cases/reading/many_waves.net", "w.net")
    status, screen = on_a_terminal("rank w.net", [("Choose: ", "9\n"), ("Choose: ", "53\n")])
    assert (status, "List the other 45" in screen) == (0, True)
    assert "opmax rank w.net::round51" in screen


def test_a_command_for_cmd_exe_has_double_quotes(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        words = [shell_word(word) for word in ("C:\\data\\a.csv", "*=0", "Les Verts=1")]
    assert words == ["C:\\data\\a.csv", '"*=0"', '"Les Verts=1"']


@pytest.mark.lengthy
def test_whether_ties_are_mutual_is_asked_only_among_other_questions():
    write("net.csv", "from,to\nmill,dock\ndock,inn\ninn,barn\n")
    write("all.csv", "id,opinion\nmill,1\ndock,0\ninn,-1\nbarn,1\n")
    status, screen = on_a_terminal("eop net.csv --opinions all.csv --budget 1", [])
    assert (status, "no tie is listed both ways" in screen) == (0, True)
    write("some.csv", "id,opinion\nmill,1\ndock,0\ninn,-1\n")
    dialogue = [("Choose: ", "1\n"), ("They are:", "1\n")]
    status, screen = on_a_terminal("eop net.csv --opinions some.csv --budget 1", dialogue)
    assert (status, "6 edges" in screen, "--undirected" in screen) == (0, True, True)
