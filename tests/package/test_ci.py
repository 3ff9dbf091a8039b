"""CI runs what the README tells a new user to run."""

import re

from machine import CHECKOUT


def test_ci_runs_the_readmes_test_command_word_for_word():
    readme, script = ((CHECKOUT / name).read_text(encoding="utf-8") for name in ("README.md", ".ci/run"))
    (command,) = re.findall(r"^(.+?) +# runs the tests$", readme, re.MULTILINE)
    assert re.findall(r"^ *step (.+?)(?: &)?$", script, re.MULTILINE).count(command) == 1
