import subprocess
import sys


def test_the_engine_and_its_stretcher_start_without_scipy():
    code = "import sys, tuimix.engine.daemon; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
