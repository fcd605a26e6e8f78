"""Running the examples of a guide."""

import re
import shlex
from pathlib import Path

from validating import formatkit


def run_examples(name):
    """Run the guide's blocks of Python and its commands, in order and in the present folder. Gives the variables."""
    guide = (Path(__file__).parents[1] / "docs" / "guides" / f"{name}.md").read_text("utf-8")
    variables = {}
    for language, block in re.findall(r"```(python|sh)\n(.*?)```", guide, re.S):
        if language == "python":
            exec(block, variables)
            continue
        for line in block.splitlines():
            result = formatkit(*shlex.split(line, comments=True)[1:])
            assert result.exit_code == 0, (line, result.output)
    return variables
