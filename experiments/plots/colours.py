"""A colour per job, the same in every chart."""

import colorsys


def job_colour(index: int) -> str:
    """Steps of the golden angle keep near numbers apart. All are light enough for black text."""
    hue = (0.58 + index * 0.381966) % 1
    lightness, saturation = ((0.68, 0.75), (0.80, 0.80), (0.60, 0.50))[index % 3]
    channels = colorsys.hls_to_rgb(hue, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
