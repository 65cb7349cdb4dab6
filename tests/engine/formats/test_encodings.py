import pytest

from engine.formats.encodings import likeliest_code_page

POLISH = "Napięcie L1|Prąd|Częstotliwość|Wartość średnia|Kąt|U1 śr. [V]|Dzień|Współczynnik mocy|Sprzęgło|Rząd"
CZECH = "Napětí|Proud fáze č. 1|Kmitočet|Čas|Účiník|Průměr|Činný výkon|Úhel|Řád|Přípojnice|Zpětná složka"
RUSSIAN = "Напряжение|Ток ввода|Частота, Гц|Время|Дата|Uа|Iв|Uав, кВ|Uср|КU(5), %|Угол|сред.|макс|Ф1|ТН-1"
UKRAINIAN = "Напруга|Струм|Час|Кут|Середнє|Доза флікера|Коефіцієнт|Гармоніка|Потужність|Лінія"
HEADERS = [
    (POLISH, "cp1250"),
    (CZECH, "cp1250"),
    (RUSSIAN, "cp1251"),
    (RUSSIAN, "cp866"),
    (UKRAINIAN, "cp1251"),
    # This code page has no і, and its users type the Latin letter.
    (UKRAINIAN.replace("і", "i"), "cp866"),
    ("Außenleiter|Stromstärke|Winkel [°]|Größe|µs", "cp1252"),
    ("Fréquence|Crête|Intensité|Durée", "cp1252"),
    ("Tensão|Potência|Distorção|Tensión|Ángulo|1ª fase", "cp1252"),
    ("母线电压|频率|时间|谐波|日期|A相电流", "gbk"),
]


@pytest.mark.parametrize(("names", "encoding"), HEADERS)
def test_a_header_comes_out_right_whole_and_with_only_one_of_its_names(names, encoding):
    headers = [f"Time;{name};U2\r\n0,2;230,1;229,8" for name in (names.replace("|", ";"), *names.split("|"))]
    saved = [header.encode(encoding) for header in headers]
    assert [each.decode(likeliest_code_page(each)) for each in saved] == headers
