import pytest

from tuimix.engine.devices.alsa import pcm_name
from tuimix.engine.devices.output_buffer import LOW_SECONDS, MOST_SECONDS, OutputBuffer


def play(buffer, start, seconds, late=0.001):
    for now in range(start, start + seconds):
        buffer.note_block(now, late)


def test_it_backs_off_after_a_dropout_and_comes_back_more_slowly_each_time():
    buffer = OutputBuffer()
    buffer.live = True
    play(buffer, 0, 10)
    assert buffer.seconds == LOW_SECONDS
    buffer.note_dropout(10)
    buffer.note_dropout(10.1)
    assert buffer.seconds == pytest.approx(1.5 * LOW_SECONDS)
    play(buffer, 10, 25)
    assert buffer.seconds == pytest.approx(LOW_SECONDS)
    buffer.note_dropout(35)
    play(buffer, 35, 25)
    assert buffer.seconds > 1.4 * LOW_SECONDS
    for now in range(60, 80):
        buffer.note_dropout(now)
    assert buffer.seconds == MOST_SECONDS


def test_it_stays_back_while_blocks_are_too_late_for_less():
    buffer = OutputBuffer()
    buffer.live = True
    buffer.note_dropout(0)
    play(buffer, 0, 100, late=0.014)
    assert buffer.seconds > 1.4 * LOW_SECONDS


def test_a_late_block_is_a_warning_unless_someone_is_drumming():
    buffer = OutputBuffer()
    buffer.note_block(0, 0.008)
    assert buffer.seconds == pytest.approx(0.08)
    buffer.live = True
    assert buffer.seconds == LOW_SECONDS
    buffer.least = 0.04
    assert buffer.seconds == 0.04
    buffer.live = False
    play(buffer, 0, 3000)
    assert buffer.seconds == LOW_SECONDS


def test_the_users_size_stays():
    buffer = OutputBuffer()
    buffer.fix(10)
    buffer.note_block(0, 0.008)
    buffer.note_dropout(1)
    assert (buffer.seconds, buffer.dropouts) == (0.01, 1)


def test_a_card_is_opened_by_its_number():
    assert pcm_name("Scarlett 2i2 USB: Audio (hw:2,0)") == "plughw:2,0"
    assert pcm_name("pipewire") == "pipewire"
