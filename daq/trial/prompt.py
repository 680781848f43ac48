"""A step's settings in words."""

from collections.abc import Mapping

from daq.model.text import Amount, Note, Text, listing, words


def settings_of(settings: Mapping[str, Amount]) -> Text:
    """As one list. A setting with no value, such as "dry", is only named."""
    return listing([_setting(name, amount) for name, amount in settings.items()])


def _setting(name: str, amount: Amount) -> Text:
    label: Text = name
    key = f"quantity.{name}"
    if key in words():
        label = Note(key)
    if amount.value is None:
        return label
    return Note("prompt.setting", name=label, value=amount)
