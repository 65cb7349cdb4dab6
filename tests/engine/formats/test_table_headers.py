"""What columns are taken for. The spellings follow analysers' exports and manuals."""

import pytest

from engine.formats import Part


def meanings(folder, *names, first="1,5"):
    rows = [f"2026-03-14 12:{minute}0;" + ";".join([first] * len(names)) for minute in (0, 1)]
    header = ";".join(["Time", *names, "Pst L3-N", "Plt L3-N"])
    recording, _, _ = folder.one({"t.csv": "\n".join([header, *(row + ";1;1" for row in rows)])})
    return [
        " ".join(
            str(each)
            for each in (c.signal or c.phase, c.part, c.order, c.statistic.removesuffix("average")[:3])
            if each
        )
        if c.part is not Part.OTHER
        else None
        for c in recording.channels[:-2]
    ]


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("'H5_UL1_[%]'", "Ua percent 5"),
        ("H11_I2_[A]", "Ib magnitude 11"),
        ("H2_U31_[%]", "Uca percent 2"),
        ("har05V1_Avg [V]", "Ua magnitude 5"),
        ("har07I3_Max [A]", "Ic magnitude 7 max"),
        ("V1 H5", "Ua percent 5"),
        ("A2 H7 [%f]", "Ib percent 7"),
        ("A1 RMS", "Ia rms"),
        ("Vrms ph-n AN Avg", "Ua rms"),
        ("Vrms ph-ph BC Min", "Ubc rms min"),
        ("Volts Harmonics5 AN Avg", "Ua percent 5"),
        ("Amps Harmonics3 A Max", "Ia percent 3 max"),
        ("THD V BN Avg", "Ub thd"),
        ("THD A A Avg", "Ia thd"),
        ("Current C Avg", "Ic rms"),
        ("Current Phi BN Avg", "Ib angle 1"),
        ("KU(5) А, %", "Ua percent 5"),
        ("KU В, %", "Ub thd"),
        ("Uав, кВ", "Uab rms"),
        ("Ub, В", "Ub rms"),
        ("I(7) С, А", "Ic magnitude 7"),
        ("Напряжение фаза В макс, В", "Ub rms max"),
        ("K2U, %", "negative_unbalance"),
        ("u0 [%]", "zero_unbalance"),
        ("Unbalance_-_Voltage_(_Neg./Pos.)_[%]", "negative_unbalance"),
        ("U12_max_[V]", "Uab rms max"),
        ("U L2-L3 avg [kV]", "Ubc rms"),
        ("Voltage L-N L1 (V)", "Ua rms"),
        ("Voltage A-B", "Uab rms"),
        ("Voltage (B)", "Ub rms"),
        ("THD12_[%]", "Uab thd"),
        ("THDU L1 [%]", "Ua thd"),
        ("Pst_U12", "Uab pst"),
        ("Plt L2", "Ub plt"),
        ("AveUrms1", "Ua rms"),
        ("I_Neutral_min_[A]", "In rms min"),
        ("Napięcie L1 śr [V]", "Ua rms"),
        ("A相电压(V)", "Ua rms"),
        ("B相电流5次谐波(A)", "Ib magnitude 5"),
        ("U H5 L1 angle [°]", "Ua angle 5"),
        ("∠U H5 L1", "Ua angle 5"),
        ("Mill 2: I L1 [A]", "Mill 2:Ia rms"),
        ("Fmin_[Hz]", "frequency min"),
        ("P L1 [kW]", "a active_power"),
        ("Reactive Power Total Avg", "reactive_power"),
        ("Flagging", "flag"),
        ("Phase voltage L2", "Ub rms"),
        ("Flicker Plt UL1", "Ua plt"),
        ("U H5 L1 phase [°]", "Ua angle 5"),
        ("Power L1 [kW]", "a active_power"),
        ("U L1 avg. 10 min [V]", "Ua rms"),
        ("U H 10 L1 min [V]", "Ua magnitude 10 min"),
        ("Vthd_AN_avg", "Ua thd"),
        ("U1_thd-f_AVG", "Ua thd"),
        ("Umax3", "Uc rms max"),
        ("PowerP_Total_avg", "active_power"),
        ("Vunb (u2)", "negative_unbalance"),
        ("Armónicos Tensión5 AN Med", "Ua percent 5"),
    ],
)
def test_a_usual_header_is_understood(folder, name, meaning):
    assert meanings(folder, name) == [meaning]


@pytest.mark.parametrize(
    "name",
    [
        *("IH5_UL1_[%]", "IH5_I1_[A]", "IH5 L1 [%]", "Uih5 L1 [V]", "U H5.5 L1 [%]", "U H5-6 L1 [%]"),
        *("Volts Interharmonics5 AN Avg", "Zwischenharmonische U H5 L1", "Kисг U(5) А, %", "H0_UL1_[%]"),
        *("H5_PL1_[W]", "Watts Harmonics5 A Avg", "P H5 L1", "Q H5 L1 [var]", "H5 L1 [W]", "S H5 L1 [VA]"),
        *("Limit U H5 L1 [%]", "U H5 L1 limit [%]", "Grenzwert: U H5 L1 [%]", "Határérték U H5 L1 [%]"),
        *("U H5 L1 95% [%]", "U H5 L1 CP95", "U H5 L1 [%r]", "U H5 L1 [A]", "U L1 [%]", "δUa, %"),
        *(
            "U L1 peak [V]",
            "Upk+ L1",
            "Crest factor U L1",
            "U L1 DC [V]",
            "U nom [V]",
            "Pst I L1",
            "Pinst L1",
        ),
        *("Flicker UL1", "U L1 phase", "U H5 L1 Phase Avg", "Power U H5 L1", "Battery voltage"),
        *("Cos Phi AN Avg", "φUI L1 [°]", "Phi L1 [°]", "Power [VA]", "VA Avg", "S L1 [kVA]", "PF L1"),
        *("Unbalance [%]", "Voltage unbalance [%]", "U+ [V]", "U- [V]", "3U0", "U avg [V]", "TDD I L1 [%]"),
        *("U L1 even THD [%]", "K factor I L1", "Bus", "Status", "It", "U4 [V]", "U L1 [pu]", "U L1 [dB]"),
    ],
)
def test_a_header_that_only_looks_like_a_measurement_is_not_analysed(folder, name):
    assert meanings(folder, name) == [None]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["UR", "US", "UT"], ["Ua rms", "Ub rms", "Uc rms"]),
        (["VR", "VY", "VB"], ["Ua rms", "Ub rms", "Uc rms"]),
        (["VA", "VB", "VC"], ["Ua rms", "Ub rms", "Uc rms"]),
        (["U1", "U2", "U3"], ["Ua rms", "Ub rms", "Uc rms"]),
        (["V1 RMS", "U1 RMS", "U3 RMS"], ["Ua rms", "Uab rms", "Uca rms"]),
        (["Va mag", "Va angle"], ["Ua magnitude 1", "Ua angle 1"]),
        (["U1", "U2", "U0"], [None] * 3),
        (["Ua", "U1 [kV]", "U2 [kV]"], ["Ua rms", None, None]),
        (["U1 [%]", "U2 [%]", "U3 [%]"], [None] * 3),
        (["UL1 [V]", "Voltage A"], [None] * 2),
        (["UH5 L1 [%]", "IH5 L1 [%]"], ["Ua percent 5", "Ia percent 5"]),
        (["Ua", "Mill Ia", "Pump 2 Ia"], ["Ua rms", "Mill:Ia rms", "Pump 2:Ia rms"]),
        (["Ia", "Raja I H5 L1 [A]"], ["Ia rms", None]),
        (["Ia", "THD L1"], ["Ia rms", None]),
        (["Ia", "THD L1", "THD I L1"], ["Ia rms", "Ua thd", "Ia thd"]),
        (["V1 H1", "V1 H5"], ["Ua magnitude 1", "Ua magnitude 5"]),
    ],
)
def test_a_header_is_judged_beside_the_others(folder, names, expected):
    assert meanings(folder, *names) == expected
