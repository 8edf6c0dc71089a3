"""The words of the field: what people and publishers call the same thing.

Both a question's words and a database's names are brought to the terms before each colon, and compared so.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from pghotspot.questions.tokens import key_of

EVENTS = """
crash: pile ups, collision, accident, wreck, prang, smash, bingle, fender bender, rtc, rta, rti, mva, mvc,
    stats 19, road crash, road accident, road collision, road traffic collision, road traffic accident,
    road traffic crash, road traffic incident, traffic crash, traffic accident, traffic collision,
    traffic incident, road incident, road safety, traffic safety, road trauma
crime: offence, offense, offending, criminal offence, criminality
311 call: service request, 311 request, 311 complaint
call: ticket, callout, call out, call for service, service call, dispatch, request, 911 call, 999 call,
    000 call, emergency call
ems: ambulance, ambo, paramedic, medical, medic, medical emergency, emergency medical
ems call: ambulance run, ems run, ambulance job, ambulance attendance, 911 medical call
"""
TRAFFIC = """
cyclist: bicyclist, bike, bicycle, cycle, cycling, bicycling, biking, pedal cycle, pedal cyclist,
    pedalcyclist, push bike, pushbike, bike rider, bicycle rider, cycle rider, person on bike,
    person on bicycle, person cycling, person biking, person riding bike, person who cycle, person who bike,
    velo
pedestrian: ped, walker, walking, on foot, person on foot, person walking, person who walk, foot traffic
motorcycle: motorbike, motor bike, motor cycle, motorcyclist, motorcycling, motorbiker, powered two wheeler,
    ptw, motorcycle rider, motorbike rider, person on motorbike, person on motorcycle
vehicle: car driver, driver of car, car, auto, automobile, motor vehicle, motorist, motor car
truck: lorry, big truck, big rig, heavy truck, hgv, heavy goods vehicle, goods vehicle, heavy vehicle, semi
scooter: e scooter, escooter, electric scooter
parked: stationary
parking: car park, carpark, parking lot
fatal: fatality, death, deadly, killed, died, die, dying, dead, lethal, fatal injury, fatally injured,
    road death, traffic death, traffic fatality, road fatality, loss of life, kill
serious: severe, seriously, serious injury, severe injury, seriously injured, severely injured,
    seriously hurt, badly hurt, badly injured, major injury, incapacitating, incapacitating injury
slight: minor, slight injury, minor injury, slightly injured, slightly hurt, non incapacitating,
    non incapacitating injury, light injury
damage: damage only, property damage, property damage only, pdo, no apparent injury
injury: injured, hurt, casualty, victim, injuring, personal injury
head on: head ons, headon
unsealed: unpaved, gravel, dirt road
female: woman, women, girl
male: man, men
livestock: cattle, cow, sheep
hitandrun: hit and ran, drive off, drove off, driving off, hit and run, hit run, hit n run, fail to stop,
    failed to stop, fled, driver fled, left the scene, fled the scene, driver fled the scene,
    driver left the scene
alcohol: drunk, drink, drinking, drunk driving, drunk driver, drink driving, drink driver, impaired,
    impairment, dui, duis, dwi, dwis, intoxicated, drunken, booze
speeding: speed related, excessive speed, too fast, speeder
speedlimit: posted, speed limit, speed zone, posted speed, posted speed limit, posted limit
roadworks: work zone, workzone, construction zone, roadwork, road work, construction
junction: intersection
roundabout: traffic circle, rotary
motorway: freeway
rear: rear end, rear ender, rear ended, shunt
side swipe: sideswipe
angle: t bone, right angle
animal: roadkill, wildlife, animal strike
rain: raining, rainy, rained, wet weather, rainfall
snow: snowing, snowy, snowed
fog: foggy
ice: icy
frost: frosty
wind: windy, high wind, strong wind
flood: flooded, flooding
wet: wet road, wet surface, wet road surface
dry: dry road
clear: fine weather, good weather, clear weather, clear day
dark: darkness, after dark, hour of darkness
unlit: not lighted, unlighted, not lit, no lighting, no street lighting, no streetlight, no street light,
    without street lighting, without lighting
lit: lighted
daylight: broad daylight
lighting: light condition, lighting condition
rural: countryside, rural area
urban: built up, urban area, built up area
mode: road user, road user type, type of road user, user type, travel mode, mode of travel, mode of transport,
    transport mode, travel type
"""
CRIME = """
burglary: break in, break ins, breakin, break and enter, breaking and entering, b and e, burgled, burglar,
    burglarized, housebreaking, broken into
robbery: mugging, mugged, robbed, hold up, holdup, stick up, stickup, robber
theft: larceny, stealing, stolen, steal, stole, thieving, nicked, pinched, thief, thieve
theft contents: theft from vehicle, theft from motor vehicle, theft from car, theft from a vehicle,
    theft from a car, theft from a motor vehicle, theft from auto, steal from motor vehicle,
    steal from vehicle, steal from car, stealing from car, stealing from vehicle, stolen from car,
    stolen from vehicle, car break in, vehicle break in, car break ins, vehicle break ins, car prowl,
    vehicle burglary, car burglary, auto burglary
theft vehicle: gta, mvt, grand theft auto
theft pickpocket: pickpocketing, pickpocket, theft from the person, theft from person
shoplifting: shop lifting, shoplifter, shop theft, retail theft, store theft
vandalism: criminal damage, malicious damage, criminal mischief, vandal, vandalised, vandalized
graffiti: tagging
drug: narcotic, drug dealing
homicide: murder, killing, murdered
assault: assaulted
aggravated: agg
violence: violent
weapon: armed
firearm: gun, handgun
shooting: gunfire, gunshot, gun shot, shot fired, gun violence, shot
welfare: wellness, wellbeing, well being
roaming: stray, wandering, loose
trespass: trespassing, trespasser
prostitution: sex work
begging: panhandling
fraud: scam
arson: deliberate, deliberate fire, deliberately set
grass: grassland, brush, vegetation, wildfire, bushfire, bush
knife: blade, bladed
web: online, website, internet
phone: telephone
open: unresolved, outstanding
closed: resolved
asb: anti social behaviour, antisocial behaviour, anti social behavior, antisocial behavior, antisocial,
    anti social
domestic: domestic violence, family violence, domestic abuse, dv
arrest: arrested
residential: residence, home, house, dwelling
business: commercial
agricultural: farmland, farm, farm land
waste: rubbish, trash, garbage, litter, refuse, bin
dumping: illegal dumping, tips, illegally dumped, dumped, fly tipped, fly tips, flytip, fly tipping,
    flytipping, fly tip
noise: noisy, noisiest
drain: gully, gullies
fouling: poo, poop, dog mess
fire: blaze
streetlight: street light, broken streetlight, broken street light, street lamp
pothole: pot hole
rodent: rat, mouse, mice, vermin
needle: syringe, sharp
fire call: fire department run, fire dept run, fire department call, fire run
dog: canine
vehicle fire: car fire
"""
HEALTH = """
overdose: od, drug overdose, ods, overdosed, overdosing
breathing: respiratory, trouble breathing, breathing difficulty, difficulty breathing, breathing trouble,
    shortness of breath, breathlessness, breathing issue
cardiac: heart
methamphetamine: meth, crystal meth
naloxone: narcan
mental health: psychiatric, behavioral health, mental health crisis
heat illness: heat stroke, heatstroke, heat exhaustion, heat related
seizure: convulsion
unconscious: unresponsive
fall: fell, falling, fallen
child: kid, childhood, paediatric, pediatric
senior: elderly, older person, older adult, old person, pensioner, older
transported: conveyed, taken to hospital, transported to hospital, transport to hospital
structure: building
"""
AREAS = """
population: pop, resident, inhabitant
deprivation: imd, seifa, deprived, disadvantage, index of multiple deprivation
nocar: no car, without a car, without car, car ownership, carless, car free, not owning a car, lack of car
poverty: poor
income: earning
renter: renting, rental, rented, rent
licence: license, licensed, licenced
percent: pct, percentage, share, proportion
neighbourhood: neighborhood, hood, nbhd
centre: center
saint: st
"""
BROADER = {
    "ksi, ksis, fsi, killed or seriously injured, killed and seriously injured": "fatal serious",
    "serious or worse, serious and worse, serious injury or worse": "fatal serious",
    "serious or above, serious and above, at least serious": "fatal serious",
    "injury, slight or worse, minor or worse": "fatal serious slight injury",
    "active travel, active transport, active transportation, non motorist, non motorised, non motorized": (
        "cyclist pedestrian"
    ),
    "vulnerable road user, vru, vulnerable user": "cyclist pedestrian motorcycle",
    "two wheeler, two wheel, two wheeled": "cyclist motorcycle",
    "biker": "motorcycle",
    "bad weather, poor weather, adverse weather": "rain snow fog",
}
"""Words for all the values of a column that have any of some terms. They count where no value is so named."""

KINDS = frozenset(["crash", "crime", "call", "ems"])
PEOPLE = frozenset(["cyclist", "pedestrian", "motorcycle", "scooter", "vehicle", "truck"])
SEVERITIES = frozenset(["fatal", "serious", "slight"])
TYPICAL = {
    "crash": {*SEVERITIES, "cyclist", "pedestrian"},
    "crime": {"burglary", "theft", "robbery", "assault"},
}
"""The categories by which a dataset's kind is known, where its name does not tell."""

PADDING = frozenset(
    key_of(
        "crash crime call incident event report record only related involved involving suspected problem "
        "complaint violation flag ind indicator is has was number num no count condition illegal total data "
        "demo hit struck large passenger occupant driver private score code level group"
    )
)
"""Terms of a name that a question may leave out, and still mean exactly that."""

LINKS = frozenset(key_of("of a an the my their being get got getting are were is was been with in to for"))
"""Words that may stand within a name, as in "theft of a car"."""


class Term(NamedTuple):
    """The terms that some words come to, and which words those are."""

    terms: tuple[str, ...]
    start: int
    end: int


@cache
def synonyms() -> dict[tuple[str, ...], tuple[str, ...]]:
    """Return the terms for each phrase, by the phrase's key."""
    lines = (EVENTS + TRAFFIC + CRIME + HEALTH + AREAS).replace(",\n    ", ", ").splitlines()
    found: dict[tuple[str, ...], tuple[str, ...]] = {}
    for terms, _, phrases in (line.partition(": ") for line in lines if line):
        found |= {key_of(each): key_of(terms) for each in [terms, *phrases.split(", ")]}
    return found


def terms_in(words: Sequence[str]) -> Iterator[Term]:
    """Yield the terms of words in the singular, the longest known phrase first."""
    at, known = 0, synonyms()
    while at < len(words):
        size = next(
            (n for n in range(5, 1, -1) if at + n <= len(words) and tuple(words[at : at + n]) in known), 1
        )
        own = tuple(words[at : at + size])
        yield Term(known.get(own, own), at, at + size)
        at += size


@lru_cache(50_000)
def terms_of(name: str) -> frozenset[str]:
    """Return the terms of a name. Those that it denies, as in "Fine no high winds", begin with "not "."""
    found, prefix = set(), ""
    for part in terms_in(key_of(name)):
        if part.terms[0] in ("no", "non", "not", "without"):
            prefix = "not "
        else:
            found |= {prefix + term for term in part.terms if term not in (*LINKS, "and", "or", "plus")}
    return frozenset(found)
