"""A mido backend with no ports."""


def get_devices(**_):
    return []
