"""Files in the layouts of weather services and loggers, with invented stations and values."""

# ruff: noqa: E501

SMN_OLD = """\
BASE DE DATOS CLIMATOLOGICA
ESTACION  : 2999
NOMBRE    : LA CAÑADA
LATITUD   : 030.500°
LONGITUD  : -115.250°
ALTITUD   : 1,050 msnm
EMISION   : 02/05/2019

           PRECIP  EVAP   TMAX   TMIN
  FECHA     (MM)   (MM)   (°C)   (°C)
01/02/1975  3.5     Nulo    21.5   4
02/02/1975  Nulo   Nulo    22     4.5
--------------------------------------
""".encode("latin-1")
SMN_NEW = """
     ESTACIÓN   : 2999
     NOMBRE     : LA CAÑADA
     LATITUD    : 30.5 °
     LONGITUD   : -115.25
     °
     ALTITUD    : 1050 msnm

    FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN
    \t\t(mm)\t(mm)\t(°C )\t(°C)
    1975-02-01\t3.5\tNULO\t21.5\t4
    1975-02-02\tNULO\tNULO\t22\t4.5
"""
SMN_AUTOMATIC = """
    Estación:       EL MIRADOR
    Operada por:    SMN EMA
    Longitud:       100°30'00"  Longitud: 20°15'00"  Altitud: 1900

    DD/MM/AAAA HH:MM      DIRS      PREC   RAD-SOL
    02/03/2019 18:00         120       0.2       500.0
    02/03/2019 18:10         125       0.0       510.0
"""
POWER = """
    -BEGIN HEADER-
    NASA/POWER Data
    Location: Latitude  18.5   Longitude -99.25
    Elevation from MERRA-2: Average for the region = 1200.5 meters
    Parameter(s):
    ALLSKY_SFC_SW_DNI     Direct Normal Irradiance (kW-hr/m^2/day)
    ALLSKY_SFC_SW_DWN     Shortwave Downward Irradiance (kW-hr/m^2/day)
    PRECTOTCORR           Precipitation Corrected (mm/day)
    -END HEADER-
"""
TOA5 = """
    "TOA5","Loma","CR1000","1","CR1000.Std.1","CPU:a.CR1","2","{table}"
    "TIMESTAMP","RECORD","Rain_Tot","SlrkW_Max","SlrkW_Avg","SlrMJ_Tot","RH_Max"
    "TS","RN","inch","kW/m^2","kW/m^2","MJ/m^2","%"
    "","","Tot","Max","Avg","Tot","Max"
    "2019-03-02 00:00:00",0,1,0.9,0.2,17.28,80
"""
DAVIS_SPACED = """
                      Temp    Hi    Low          Rain  Solar   Solar Hi Solar   ISS
      Date    Time     Out   Temp   Temp   Rain  Rate   Rad.  Energy    Rad.  Recept
    --------------------------------------------------------------------------------
    03/02/19 11:50a   18.2   18.4   18.2   0.20   9.0     7     0.10      9    100.0
    03/02/19 12:00p   18.1   18.2   18.1   0.00   0.0   ---      ---    ---    100.0
"""
DAVIS_TABS = """
    \t\tTemp\tHi\tLow\t\tRain\tSolar\tHi Solar
    Date\tTime\tOut\tTemp\tTemp\tRain\tRate\tRad.\tRad.
    03/02/19\t11:50 a\t18.2\t18.4\t18.2\t0.20\t9.0\t7\t9
    03/02/19\t12:00 p\t18.1\t18.2\t18.1\t0.00\t0.0\t---\t---
"""
CPT = """
    xmlns:cpt=http://iri.columbia.edu/CPT/v10/
    cpt:nfields=1
    cpt:field=prcp, cpt:nrow=2, cpt:ncol=2, cpt:row=T, cpt:col=station, cpt:units=mm/day, cpt:missing=-1.
    \tSolar\t0071
    cpt:X\t260.5\t-98
    cpt:Y\t19\t20
    cpt:Name\tNORTE\tSUR
    1990-06\t2\t-1.000
    1991-06\t3\t4
"""
YEAR_BY_MONTH = "YEAR   JAN   FEB   MAR   APR   MAY   JUN   JUL   AUG   SEP   OCT   NOV   DEC\n"
SOI = "".join(
    f"(STAND TAHITI - STAND DARWIN)  SEA LEVEL PRESS\n          {title}\n\n{YEAR_BY_MONTH}"
    f"2001{f'{value:6}' * 12}\n2002{value:6}{'-999.9' * 11}\n2003{'-999.9' * 12}\n"
    for title, value in (("ANOMALY", -2.5), ("STANDARDIZED    DATA", -1.5))
)
PSL = f" 2001 2002\n 2001{'  26.50' * 12}\n 2002  27.00{' -88.80' * 11}\n -88.80\n Nino 3.4 Mean\n"


def _dly(element, days):
    cells = "".join(f"{days.get(day, '-9999   '):>8}" for day in range(1, 32))
    return f"ZZ000099999199002{element}{cells}\n"


DLY = (
    _dly("PRCP", {1: "125  I", 2: "0T I", 3: "9000 XI", 4: "0P I"})
    + _dly("MDPR", {7: "300  I", 20: "50  I"})
    + _dly("DAPR", {7: "3  I"})
    + _dly("TMAX", {1: "315  I"})
    + _dly("SNOW", {1: "0  I"})
)
SAMPLES = [SMN_OLD, SMN_NEW, SMN_AUTOMATIC, TOA5, DAVIS_SPACED, DAVIS_TABS, CPT, SOI, PSL, DLY]
