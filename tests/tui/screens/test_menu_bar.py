from tests.tui.player import playing, write_settings
from tuimix.library.settings import Settings
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import Keymap
from tuimix.tui.input.menus import table_menus


def test_every_action_is_in_a_menu_with_its_keys():
    menus = table_menus(Keymap(Settings())).values()
    items = [item for menu in menus for item in (*menu.items, *menu.more)]
    assert {item.command.split()[0] for item in items} == set(ACTIONS)
    keys = {key for item in items for key in item.keys}
    single = (action for action in ACTIONS.values() if len(action.shortcuts) <= 4)
    assert {shortcut.key for action in single for shortcut in action.shortcuts} <= keys


async def test_menus_show_what_applies_and_are_used_by_key_and_by_mouse(two_songs):
    write_settings('[keys]\nmetronome = "f9"')
    async with playing() as player:
        await player.press('"')
        await player.sees("f9      hear the beat")
        assert "play the section" not in player.screen() and "every loop off" not in player.screen()
        await player.press("up", "up", "enter", "1", "f10")
        await player.sees("✓ hear the beat")
        await player.sees("turn every loop off")
        await player.press("]")
        await player.until(lambda: player.tile(1, 1).shape.gain_db == 1)

        await player.click("Shape")
        await player.click("play a loop backwards")
        await player.until(lambda: player.tile(1, 1).shape.reverse)
        await player.click("Piece")
        await player.click("Playing")
        assert not player.app.menus.title

        await player.click("Effects")
        await player.click("more…")
        await player.click("set how long the reverb rings")
        await player.press("4", "enter")
        await player.until(lambda: player.ui.jam.effects == (("reverb-time", 4),))

        await player.press("w", "A")
        await player.sees("Add:  1 scene 1")
        await player.press('"', "enter")
        await player.click("Step")
        await player.click("more bars")
        await player.until(lambda: [step.bars for step in player.ui.jam.timeline] == [5])
