"""Warnings that concern channels. Each is given once for a file, with the channels' names."""

from enum import Enum

from engine.common import gettext_noop


class Note(Enum):
    LEFT_OUT = gettext_noop(
        "Left out of %(file)s, because they are no series of numbers in time but event lists, histograms, "
        "single spectra or the like: %(names)s."
    )
    EMPTY = gettext_noop(
        "Left out of %(file)s are series that are empty, or waveforms of one sample: %(names)s."
    )
    NO_TIME = gettext_noop(
        "Left out of %(file)s where their times are absent, impossible, in an unknown unit or, in a "
        "waveform, not rising: %(names)s."
    )
    UNEQUAL = gettext_noop(
        "In %(file)s, some series have not as many times as values. They are paired from the start, and "
        "the excess is left out: %(names)s."
    )
    WRONG_UNIT = gettext_noop(
        "In %(file)s, some units contradict the quantity that is measured. The quantity is trusted: "
        "%(names)s."
    )
    MISLABELLED = gettext_noop(
        "In %(file)s, some channels are coded as one quantity and named as another. They are kept, but not "
        "analysed: %(names)s."
    )
    NOT_ANALYSED = gettext_noop(
        "In %(file)s, some harmonics or RMS values lack a usable phase, order or unit. They are kept, but "
        "not analysed: %(names)s."
    )
    DUPLICATE = gettext_noop(
        "In %(file)s, some channels give a quantity that another gives already. They are kept, but not "
        "analysed: %(names)s."
    )
    EVENT = gettext_noop(
        "In %(file)s, values that were logged only around events do not represent the period. They are "
        "kept, but not analysed: %(names)s."
    )
    CALIBRATION = gettext_noop(
        "%(file)s asks for calibration corrections, which are not applied. Check the ratios of: %(names)s."
    )
    BAD_RATIO = gettext_noop(
        "%(file)s gives unusable transformer ratios, so 1 is taken. Check the ratios of: %(names)s."
    )
    ANGLES = gettext_noop(
        "%(file)s does not say what its angles refer to. They are taken as those of cosines from one common "
        "instant. Check this in the instrument's manual for: %(names)s."
    )
    SORTED = gettext_noop("In %(file)s, values were out of order and are sorted by time: %(names)s.")
    REPEATED = gettext_noop("In %(file)s, values that are given twice for one time count once: %(names)s.")
    CONFLICT = gettext_noop(
        "In %(file)s, different values are given for one time, so it counts as missing. If the clocks went "
        "back then, choose the time zone. The channels are: %(names)s."
    )
    SEPARATE = gettext_noop(
        "In %(file)s, some channels of one capture were sampled at times that cannot be matched with the "
        "others'. They are recordings of their own: %(names)s."
    )
    INTERPOLATED = gettext_noop(
        "In %(file)s, channels were sampled at different times. These are interpolated to the times of the "
        "fastest, over the span that all cover, and are less exact in their first and last 32 samples: "
        "%(names)s."
    )
    THINNED = gettext_noop(
        "In %(file)s, some channels are too slow for order 50. These others are filtered down to the same "
        "rate, over the span that all cover. They lose their higher orders, and are less exact in their "
        "first and last 32 samples: %(names)s."
    )
    ZONE_TAKEN = gettext_noop(
        "%(file)s names the time zone %(names)s, and its times are taken as that zone's. If the instrument "
        "keeps UTC, choose that time zone."
    )
    ZONE_UNKNOWN = gettext_noop(
        "%(file)s names the time zone “%(names)s”, which is unknown or ambiguous. Choose the time zone of "
        "the instrument's clock."
    )
    UNKNOWN_RECORD = gettext_noop("Left out of %(file)s are records of these unknown types: %(names)s.")
