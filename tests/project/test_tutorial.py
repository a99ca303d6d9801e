import re
import shlex
import shutil

from helpers import ROOT, page_text, weaklink_command


def test_the_tutorial_works_as_written(tmp_path):
    shutil.copy(ROOT / "docs/simulated_bars.xlsx", tmp_path)
    page, output = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if language == "yaml":
            with (tmp_path / "my-study/config/config.yaml").open("a") as config:
                config.write(block)
        elif language == "text":
            assert block in output
        else:
            for line in block.splitlines():
                done = weaklink_command(*shlex.split(line)[1:], cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                output += done.stdout
    assert "do not follow one Weibull" in output
    assert "chipped before the test" in page_text(tmp_path / "my-study", "simulated_bars")
