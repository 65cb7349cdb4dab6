"""Small COMTRADE files, spelt out without our writer."""

import struct

UA = "1,Ua,A,Bus,kV,0.5,1,0,-32767,32767,1,1,P"


def cfg(
    rates="1\n1000,4",
    *,
    year=",1999",
    analog=(UA,),
    status=0,
    start="14/03/2026,12:00:00.5",
    kind="ASCII",
    tail="1",
):
    counts = f"{len(analog) + status},{len(analog)}A,{status}D"
    switches = [f"{n},Trip,,,0" for n in range(status)]
    return "\n".join(
        [f"Station,Relay{year}", counts, *analog, *switches, "50", rates, start, start, kind, tail]
    )


def text(values=(2, 4, 6, 8), stamps=None, numbers=None):
    stamps = stamps or [1000 * n for n in range(len(values))]
    numbers = numbers or range(1, len(values) + 1)
    return "".join(f"{n},{t},{v}\r\n" for n, t, v in zip(numbers, stamps, values, strict=True))


def binary(values=(2, 4, 6, 8), code="h", stamps=None):
    stamps = stamps or [1000 * n for n in range(len(values))]
    return b"".join(struct.pack(f"<II{code}", n + 1, stamps[n], v) for n, v in enumerate(values))


def pair(config=None, data=None):
    return {"a.cfg": config or cfg(), "A.DAT": data or text()}


def times(recording):
    return recording.source.times_s(0, recording.samples)
