"""Reads the XML with which LSL and XDF describe a stream."""

import math
from xml.etree import ElementTree

from .. import limits
from ..recording import Channel, StreamHeader


def parse_info(xml: str) -> ElementTree.Element:
    """The `info` element. Raises ValueError where the text is not plain XML."""
    if "<!DOCTYPE" in xml:
        raise ValueError("a stream's description must not define entities")
    try:
        return ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        raise ValueError(f"a stream's description is not XML: {error}") from error


def header_from_info(info: ElementTree.Element) -> StreamHeader:
    """Raises ValueError where the count of channels or the rate is no usable number."""
    name = _text(info, "name")
    count = int(_text(info, "channel_count"))
    rate_hz = float(_text(info, "nominal_srate") or 0)
    if count < 1 or not 0 <= rate_hz < math.inf:
        raise ValueError(f"a stream cannot have {count} channels at {rate_hz} Hz")
    limits.check_channels(count, f'The stream "{name}"')
    described = [_channel(element) for element in info.findall("desc/channels/channel")[:count]]
    channels = (*described, *[Channel("")] * (count - len(described)))
    return StreamHeader(name, _text(info, "type"), rate_hz, channels, _text(info, "source_id"))


def _channel(element: ElementTree.Element) -> Channel:
    try:
        scale = float(_text(element, "scalingfactor", "scaling_factor"))
    except ValueError:
        scale = 1.0
    return Channel(
        label=_text(element, "label", "name"),
        unit=_text(element, "unit", "units"),
        kind=_text(element, "type", "sensor"),
        scale=scale if scale and math.isfinite(scale) else 1.0,
    )


def _text(element: ElementTree.Element, *tags: str) -> str:
    """The text of the first of these children that has any."""
    texts = (element.findtext(tag, "").strip() for tag in tags)
    return next((text for text in texts if text), "")
