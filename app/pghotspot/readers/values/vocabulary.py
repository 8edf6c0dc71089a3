# ruff: noqa: RUF001
"""The words, in many languages, by which publishers name the axes of a place and the parts of a time.

Case and accents make no difference to a match.
"""

LONGITUDE = """longitude lon long lng longitud longitudine longitut längengrad laengengrad länge laenge
    lengtegraad lengdegrad længdegrad pituusaste długość dlugosc délka dĺžka hosszúság ilguma boylam bujur
    kinh долгота довгота μήκος 経度 東経 经度 經度 경도 ลองจิจูด"""
LATITUDE = """latitude lat latitud latitudine latitut breitengrad breite breedtegraad breddegrad leveysaste
    szerokość šířka šírka szélesség platuma enlem lintang vĩ широта πλάτος 緯度 北緯 纬度 위도 ละติจูด"""
EASTING = "x easting eastings east rechtswert ostwert"
NORTHING = "y northing northings north hochwert nordwert"
EASTWARD = "e est este leste ost öst øst oost itä ita"
NORTHWARD = "n nord norte norr noord pohj pohjoinen"
"""These name an axis only where their values lie on the streets, as each has other meanings too."""

OF_A_PLACE = """point punkt punto ponto coord coords coordinate coordinates coordenada coordenadas coordinata
    coordonnee koordinate koordinat location loc position geo geocoded gps gis map grid dd dec decimal
    degrees utm wgs wgs84 etrs etrs89 osgr osgb cd state plane"""
"""These tell how a place is written, and not whose place it is."""

UNITS = {
    "minute": "minute minutes min mn minuto minutos minut minuti minuut minuutti minuta dakika минута 分 분",
    "ampm": "ampm meridiem",
    "clock": """time tm hour hr hh hhmm hrmn hrmm clock heure horaire hora horario hores ora orario uhrzeit
        zeit stunde tijd tijdstip uur tid tidspunkt klockslag klokkeslett klokkeslæt timme kellonaika kello
        aika tunti kellaaeg laikas laiks godzina godz czas čas hodina idő időpont vrijeme vreme ura saat
        saati jam waktu pukul giờ время час ώρα שעה وقت ساعة เวลา
        時刻 時間 時分 时间 时刻 時 时 시각 시간 시""",
    "date": """date dt dat data datum dato fecha päivämäärä pvm kuupäev tarih tarihi tanggal ngày дата
        ημερομηνία תאריך تاريخ วันที่ 日付 日期 年月日 일자 날짜""",
    "week": "week weekday semaine semana setmana settimana woche wochentag quarter trimestre quartal 曜日",
    "day": "day dd jour dia giorno tag dag päivä dzień den nap gün hari день 日 일",
    "month": "month mon mois mes mese monat maand månad måned kuukausi miesiąc měsíc ay bulan месяц 月 월",
    "year": "year yr yy yyyy an année ano año any anno jahr jaar år vuosi vv rok év yıl год 年 년",
}
"""A name with words of several units, such as `hour_of_day`, has the first of them."""

OF_AN_EVENT = """crash accident acc collision incident event occ occur occurred occurrence offense offence
    crime unfall u acidente accidente incidente siniestro sinistro hecho fato ocorrencia ongeval olycka
    olycks ulykke ulykkes uheld onnettomuus zdarzenia wypadku nehody kaza kejadian дтп 発生 發生 发生 事故
    발생 사고 local exact of the de del do da di du des l a van"""
"""These say nothing of which of an event's times a column holds."""

MONTHS = (
    """january janvier enero janeiro gennaio januar jänner januari gener tammikuu tammikuuta styczeń stycznia
    leden ledna ianuarie ocak январь января січня ιανουαρίου ιανουάριος""",
    """february février febrero fevereiro febbraio februar februari febrer helmikuu helmikuuta luty lutego
    únor února februarie şubat февраль февраля лютого φεβρουαρίου φεβρουάριος""",
    """march mars marzo março märz maerz mrz maart mrt marts març maret maaliskuu maaliskuuta marzec marca
    březen března martie március mart март марта березня μαρτίου μάρτιος""",
    """april avril abril aprile huhtikuu huhtikuuta kwiecień kwietnia duben dubna aprilie április nisan
    апрель апреля квітня απριλίου απρίλιος""",
    """may mai mayo maio maggio mei maj maig toukokuu toukokuuta maja květen května május mayıs май мая
    травня μαΐου μάιος""",
    """june juin junio junho giugno juni juny kesäkuu kesäkuuta czerwiec czerwca červen června iunie június
    haziran июнь июня червня ιουνίου ιούνιος""",
    """july juillet julio julho luglio juli juliol heinäkuu heinäkuuta lipiec lipca červenec července iulie
    július temmuz июль июля липня ιουλίου ιούλιος""",
    """august août agosto augustus augusti agost agustus elokuu elokuuta sierpień sierpnia srpen srpna
    augusztus ağustos август августа серпня αυγούστου αύγουστος""",
    """september septembre septiembre setiembre setembro settembre setembre syyskuu syyskuuta wrzesień
    września září septembrie szeptember eylül сентябрь сентября вересня σεπτεμβρίου σεπτέμβριος""",
    """october octobre octubre outubro ottobre oktober lokakuu lokakuuta październik października říjen října
    octombrie ekim октябрь октября жовтня οκτωβρίου οκτώβριος""",
    """november novembre noviembre novembro marraskuu marraskuuta listopad listopada listopadu noiembrie
    kasım ноябрь ноября листопада νοεμβρίου νοέμβριος""",
    """december décembre diciembre dezembro dicembre dezember desember desembre joulukuu joulukuuta grudzień
    grudnia prosinec prosince decembrie aralık декабрь декабря грудня δεκεμβρίου δεκέμβριος""",
)

BETWEEN_PARTS = "de del d of the den at à às a las la les alle ore um om kl klo uhr hrs hs godz г r року"
"""These stand between the parts of a date and time, as in "15 de marzo de 2021 a las 14:30"."""

UNKNOWN = """unknown, unk, u, not known, not recorded, not stated, not available, not reported, missing,
    inconnu, inconnue, non précisé, non renseigné, desconocido, desconocida, desconegut, sin dato, sin datos,
    s/d, sd, n/d, nd, no consta, desconhecido, ignorado, ignorada, não informado, sconosciuto, sconosciuta,
    unbekannt, k.a., onbekend, okänd, okänt, ukjent, ukendt, tuntematon, brak, neznámý, bilinmiyor,
    неизвестно, 不明, 未知, 미상"""
"""People write these, here set apart by commas, for a number or a time that nobody knows."""
