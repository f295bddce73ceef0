"""From a jam to sound: the scheduler, the mixer with its clock, and the voices."""
