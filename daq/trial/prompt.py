"""A step's settings in words."""

from collections.abc import Mapping

from daq.model.text import Amount, Note, Text, listing, words


def settings_of(settings: Mapping[str, Amount]) -> Text:
    names = (Note(f"quantity.{name}") if f"quantity.{name}" in words() else name for name in settings)
    return listing(
        [
            n if v.value is None else Note("prompt.setting", name=n, value=v)
            for n, v in zip(names, settings.values(), strict=True)
        ]
    )
