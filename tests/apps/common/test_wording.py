from django.utils import translation

from apps.common.wording import storable, translate
from engine.common import Message


def test_a_message_is_translated_when_shown_stored_or_not():
    # Django's own catalogue has this sentence.
    message = Message("required", "This field is required.")
    with translation.override("de"):
        assert translate(message) == translate(storable(message)) == "Dieses Feld ist zwingend erforderlich."
        assert translate("This field is required.") == "This field is required."


def test_no_message_is_empty_text():
    assert translate(None) == translate({}) == ""


def test_bytes_of_a_broken_file_can_be_stored_in_postgresql():
    message = Message("odd", "Found %(text)s.", text="a\0b\udc80")
    assert translate(storable(message)) == "Found a\ufffdb\ufffd."
