import threading

from tests.engine.kit import jam_of, make_song, tone, until
from tuimix.engine.commands.dispatch import perform
from tuimix.engine.session import Session
from tuimix.library import jams


async def test_the_sound_goes_on_while_a_command_is_stuck():
    jams.save_jam("jam", jam_of(make_song("a", tone(440))))
    session, heard = Session("jam", "none", notify=print), threading.Semaphore(0)
    session.driver.taps += (lambda block: heard.release(),)
    try:
        await perform(session, ["play"])
        with session.moment():
            beat = session.scheduler.beat
            assert all(heard.acquire(timeout=30) for _ in range(20))
            assert session.scheduler.beat == beat < session.mixer.position.beat
    finally:
        await session.close()


async def test_the_mixer_stands_still_while_there_is_nothing_to_play():
    session = Session("jam", "none", notify=print)
    try:
        until(lambda: session.tick() or session.driver.resting)
        await perform(session, ["tempo", "90"])
        frame = session.mixer.clock.frame
        assert session.driver.resting
        await perform(session, ["play"])
        until(lambda: session.mixer.clock.frame > frame + 2000)
        assert session.mixer.mix.bpm == 90
    finally:
        await session.close()
