"""The edits of scenes and of the timeline."""

import re

from msgspec.structs import replace

from tuimix.engine.commands.edits import tile_at, with_tiles
from tuimix.engine.commands.grammar import MAX_TEXT
from tuimix.jam import MAX_STEP_BARS, SCENE_COUNT, TRANSITIONS, Jam, Scene, Step
from tuimix.problems import Problem, UsageProblem


def scene_at(jam: Jam, number: int) -> Scene:
    if scene := jam.scene(number):
        return scene
    raise Problem(f"Scene {number} is empty. Turn some loops on and store them first.")


def current_scene(jam: Jam) -> Scene:
    if scene := jam.scene(jam.current_scene or 0):
        return scene
    raise Problem("No scene is playing. Launch one, or store what is playing as a new one.")


def next_scene(jam: Jam) -> Scene:
    if not jam.scenes:
        raise Problem("There is no scene to glide to. Store one first.")
    return next((s for s in jam.scenes if s.number > (jam.current_scene or 0)), jam.scenes[0])


def playing_as_scene(jam: Jam) -> Scene:
    return Scene(1, {tile.id: tile.shape for _, tile in jam.audible()}, effects=jam.effects)


def free_scene(jam: Jam) -> int:
    for number in range(1, SCENE_COUNT + 1):
        if jam.scene(number) is None:
            return number
    raise Problem(f"All {SCENE_COUNT} scenes are in use. Store over one, or remove one.")


def with_scene(jam: Jam, number: int) -> Jam:
    scene = scene_at(jam, number)
    shapes = scene.shapes
    return with_tiles(
        replace(jam, effects=scene.effects, current_scene=number),
        [*shapes, *(tile.id for _, tile in jam.playing)],
        lambda t: replace(t, on=t.id in shapes, solo=False, shape=shapes.get(t.id, t.shape)),
    )


def with_stored_scene(jam: Jam, number: int) -> Jam:
    old = jam.scene(number)
    shapes = {tile.id: tile.shape for _, tile in jam.audible()}
    jam = replace(jam, current_scene=number)
    return put_scene(jam, Scene(number, shapes, old.name if old else "", jam.effects))


def with_updated_scene(jam: Jam, scene: Scene) -> Jam:
    return put_scene(jam, replace(scene, shapes=jam.shapes_in(scene), effects=jam.effects))


def with_sound_in_all_scenes(jam: Jam, song: int, number: int) -> Jam:
    """Every scene that plays the tile takes its present settings."""
    tile = tile_at(jam, song, number)
    if all(tile.id not in scene.shapes for scene in jam.scenes):
        raise Problem(f"{tile.label} is in no scene. Turn it on, and store a scene first.")
    scenes = (
        replace(each, shapes=each.shapes | {tile.id: tile.shape})
        if tile.id in each.shapes
        else each
        for each in jam.scenes
    )
    return replace(jam, scenes=tuple(scenes))


def rename_scene(jam: Jam, number: int, name: str) -> Jam:
    return put_scene(jam, replace(scene_at(jam, number), name=name[:MAX_TEXT]))


def remove_scene(jam: Jam, number: int) -> Jam:
    gone = scene_at(jam, number)
    scenes = tuple(scene for scene in jam.scenes if scene is not gone)
    timeline = tuple(step for step in jam.timeline if step.scene != number)
    current = None if jam.current_scene == number else jam.current_scene
    return replace(jam, scenes=scenes, timeline=timeline, current_scene=current)


def arrange(jam: Jam, text: str) -> Jam:
    steps = []
    for word in text.split():
        found = re.fullmatch(r"([0-9]{1,3}):([0-9]{1,3})(?::(.*))?", word)
        if not found or not 1 <= int(found[2]) <= MAX_STEP_BARS:
            raise UsageProblem(
                f"{word[:40]!r} is not a scene and 1 to {MAX_STEP_BARS} bars. "
                "Use `arrange 1:8 2:16`."
            )
        if not (transition := next((x for x in TRANSITIONS if x == found[3]), None)) and found[3]:
            raise UsageProblem(
                f"{found[3][:40]!r} is not a transition. Use {', '.join(TRANSITIONS)}."
            )
        steps.append(Step(scene_at(jam, int(found[1])).number, int(found[2]), (), transition))
    return replace(jam, timeline=tuple(steps))


def put_scene(jam: Jam, scene: Scene) -> Jam:
    scenes = [scene, *(each for each in jam.scenes if each.number != scene.number)]
    return replace(jam, scenes=tuple(sorted(scenes, key=lambda each: each.number)))
