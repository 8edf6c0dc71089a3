-- Street names: when two are the same, and which column holds them.

create or replace function hotspot_data.usual_street_names() returns text[]
language sql immutable set search_path from current as $$
    select array[
        'street_name', 'streetname', 'fullname', 'full_name', 'st_name', 'road_name', 'roadname', 'street',
        'name', 'nom', 'nombre', 'name_1', 'name1', 'names.primary']
$$;

-- Words for a kind of street, each with its short form.
create or replace function hotspot_data.street_kinds() returns jsonb
language sql immutable set search_path from current as $$
    select '{
        "st": "st", "street": "st", "str": "st", "strasse": "st", "straat": "st", "rd": "rd", "road": "rd",
        "av": "av", "ave": "av", "avenue": "av", "avenida": "av", "avda": "av", "dr": "dr", "drive": "dr",
        "blvd": "blvd", "boulevard": "blvd", "boul": "blvd", "bd": "blvd", "bl": "blvd", "blv": "blvd",
        "ln": "ln", "lane": "ln", "ct": "ct", "court": "ct", "pl": "pl", "place": "pl", "platz": "pl",
        "ter": "ter", "terr": "ter", "terrace": "ter", "tce": "ter", "sq": "sq", "square": "sq",
        "hwy": "hwy", "highway": "hwy", "pkwy": "pkwy", "pky": "pkwy", "parkway": "pkwy", "way": "way", "wy": "way",
        "fwy": "fwy", "freeway": "fwy", "expy": "expy", "expwy": "expy", "expressway": "expy",
        "tpke": "tpke", "turnpike": "tpke", "cir": "cir", "circle": "cir", "cres": "cres", "crescent": "cres",
        "cl": "cl", "close": "cl", "trl": "trl", "trail": "trl", "aly": "aly", "alley": "aly",
        "pde": "pde", "parade": "pde", "gdns": "gdns", "gardens": "gdns", "rte": "rte", "rt": "rte", "route": "rte",
        "rue": "rue", "rua": "rue", "ch": "ch", "chemin": "ch", "calle": "calle", "via": "via", "weg": "weg",
        "ul": "ul", "ulica": "ul", "\u0443\u043b": "ul", "\u0443\u043b\u0438\u0446\u0430": "ul"
    }'::jsonb
$$;

-- The words of a name in lower case, without accents or punctuation, and with usual words in their short forms.
create or replace function hotspot_data.street_words(name text) returns text[]
language plpgsql immutable strict set search_path from current as $$
declare
    short constant jsonb := '{
        "saint": "st", "sainte": "ste", "sankt": "st", "mount": "mt", "fort": "ft", "junior": "jr",
        "county": "co", "interstate": "i",
        "north": "n", "south": "s", "east": "e", "west": "w", "nord": "n", "sud": "s", "est": "e", "ouest": "w",
        "northeast": "ne", "northwest": "nw", "southeast": "se", "southwest": "sw",
        "first": "1", "second": "2", "third": "3", "fourth": "4", "fifth": "5", "sixth": "6", "seventh": "7",
        "eighth": "8", "ninth": "9", "tenth": "10", "eleventh": "11", "twelfth": "12"}'::jsonb;
begin
    -- Under the C locale, lower() knows ASCII alone.
    name := translate(
        regexp_replace(normalize(name, nfkd), '[\u0300-\u036f\u2019'']', '', 'g'),
        'ØøŁłĐđıАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЄІΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩς',
        'oollddiабвгдежзиклмнопрстуфхцчшщъыьэюяєіαβγδεζηθικλμνξοπρστυφχψωσ');
    name := regexp_replace(replace(lower(name), 'ß', 'ss'), '(?<=[a-z]{3})(strasse|straat|str)\M', ' st', 'g');
    name := regexp_replace(name, '\m0*([1-9][0-9]*)(st|nd|rd|th|e|er|re|eme)?\M', '\1', 'g');
    return array(
        select coalesce(hotspot_data.street_kinds() ->> word, short ->> word, word)
        from regexp_split_to_table(name, '[\u0001-/:-`{-\u00bf\u2000-\u206f]+') as word
        where word !~ '^([nsew]b|(north|south|east|west)bound|)$');
end $$;

-- Part a name into its core, its kind and its side of town: "N. Main Street" has main, st and n. Two names are of
-- one street if their cores are equal, and so are their kinds and sides wherever both have one.
create or replace function hotspot_data.street_key(name text, out core text, out kind text, out side text)
language plpgsql immutable strict set search_path from current as $$
declare
    sides constant text := '^([nsew]|[ns][ew])$';
    -- A record may give a house number or a block before the street, and a cross street after it.
    words text[] := hotspot_data.street_words(regexp_replace(
        regexp_replace(left(name, 200), '(?<=\S)(\s*[&@/,;(]|\s(at|and)\s).*', '', 'i'),
        '^\s*[0-9][0-9x-]*[a-z]?\s+(block\s+(of\s+)?)?(?=\S+\s+\S{2})', '', 'i'));
    n integer := cardinality(words);
begin
    if n > 2 and words[n] ~ sides or n = 2 and words[n] ~ sides and not hotspot_data.street_kinds() ? words[1] then
        side := words[n];
        words := words[:n - 1];
        n := n - 1;
    end if;
    if n > 1 and hotspot_data.street_kinds() ? words[n] then
        kind := words[n];
        words := words[:n - 1];
    elsif n > 1 and hotspot_data.street_kinds() ? words[1] and words[1] not in ('st', 'dr') then  -- Saint, Doctor
        kind := words[1];
        words := words[2:];
    end if;
    if cardinality(words) > 1 and words[1] ~ sides then
        side := coalesce(side, words[1]);
        words := words[2:];
    end if;
    while cardinality(words) > 1 and words[1] in ('the', 'de', 'del', 'des', 'du', 'da', 'do', 'la', 'le') loop
        words := words[2:];
    end loop;
    core := nullif(array_to_string(words, ''), '');
end $$;

-- The key of each name of an edge, whose names are parted by slashes, or by semicolons as in OpenStreetMap.
create or replace function hotspot_data.street_keys(names text) returns table (core text, kind text, side text)
language sql immutable strict rows 1 set search_path from current as $$
    select key.* from regexp_split_to_table(names, '[/;]') as name, hotspot_data.street_key(name) as key
    where key.core is not null
$$;

-- One name for a stretch that has several. Spellings of one name count once.
create or replace function hotspot_data.joined_names(names text[]) returns text
language sql immutable set search_path from current as $$
    select string_agg(name, ' / ' order by name)
    from (
        select min(name) as name from unnest(names) as given, string_to_table(given, ' / ') as name
        group by hotspot_data.street_words(name)
    ) as distinct_names
$$;

-- Given some rows of a source with no column of a usual name: the column that looks most like street names.
create or replace function hotspot_data.likely_name_column(sample jsonb) returns text
language sql immutable set search_path from current as $$
    with cells as (
        select cell.key, cell.value #>> '{}' as value
        from jsonb_array_elements(sample) as given, jsonb_each(given) as cell
        where jsonb_typeof(cell.value) = 'string' and length(cell.value #>> '{}') <= 100
    ),
    scored as (
        select key, count(distinct value) as variety,
            avg((value ~ '[^\u0001-@\[-`{-\u00bf]{3}' and value !~ '^[{]?[0-9A-Fa-f-]{20}')::integer) as wordy,
            avg((value ~ ' ' and (hotspot_data.street_key(value)).kind is not null)::integer) as with_kind,
            key ~* 'nam|nom|naam|navn|street|strasse|voie|calle|odonym|toponym|label' as is_named_so
        from cells group by key
    )
    select key from scored
    where wordy > 0.5 and (with_kind > 0.4 or is_named_so) and variety >= least(jsonb_array_length(sample) / 20 + 1, 10)
        and key !~* 'class|type|function|form|town|city|county|state|file|user'
    order by with_kind + is_named_so::integer desc, variety desc, key limit 1
$$;
