"""Tempo, metre and downbeats. Start at finder.py. A tick is half a beat.

metronome       a click track: short, even sounds that are alike but for one in each bar
madmom_tracker  how like a beat each moment is, by four of madmom's eight downbeat networks
onset_tracker   the same without madmom, by the attacks, weighted towards the bass
beat_path       the likeliest path through tempo and time
tempo_changes   where another of the tracked tempi has the stronger pulse
tempo           the lag at which the waveform recurs, or else the period of the attacks
splices         stops and edits, where the music repeats itself only when shifted
ticks           even ones for a machine, and the tracked ones for people
metre           the length at which rhythm, notes and the tracker's downbeats repeat
octave          half or double, by the tempo itself and a snare on two and four
odd_bars        ticks that sound alike should have the same place in the bar
downbeat        a vote on which beat is the first; scripts/fit_downbeat_vote.py fits its weights
speed           wow and drift, from the lags between repeats of the waveform
"""
