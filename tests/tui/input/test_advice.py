import re

from tuimix.analysis.grid.warnings import grid_warnings
from tuimix.library.settings import Settings
from tuimix.music import METRES, Grid, Reading, Recipe
from tuimix.tui.input.advice import in_keys
from tuimix.tui.input.keymap import Keymap


def test_the_warnings_about_a_grid_name_keys_in_place_of_flags():
    downbeats = (*range(0, 20, 2), *range(20, 50, 3))
    grid = Grid(120.0, 4, downbeats, sure=False, other=Reading(180.0, METRES["3/4"], 0.5))
    warnings = grid_warnings(grid, Recipe())
    assert all("--" in warning for warning in warnings)
    said = " ".join(in_keys(warning, Keymap(Settings())) for warning in warnings)
    assert "--" not in said
    assert re.findall(r"Press (\S+)", said) == ["g", "L"]
