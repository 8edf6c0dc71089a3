-- Before-and-after studies.

create or replace view hotspot.schemes as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    s.rank,
    s.source_row,
    s.name,
    s.streets,
    s.begun,
    s.opened,
    s.sites,
    s.length_m,
    s.before,
    s.after,
    s.expected,
    s.theta,
    s.standard_error,
    s.low,
    s.high,
    s.naive,
    s.verdict,
    s.left_out,
    s.attributes,
    s.geom,
    s.centre
from hotspot_data.scheme as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.schemes is
'The streets that each row of a before-and-after study treated, with its own effect. Key: fid.';

create or replace view hotspot.effects as
select
    run_id,
    position,
    by_column,
    by_value,
    schemes,
    before,
    after,
    expected,
    theta,
    standard_error,
    low,
    high,
    naive,
    verdict
from hotspot_data.effect;
comment on view hotspot.effects is
'The effect of a study''s schemes: of all where by_column is null, and of each group. A theta of 0.7 is 30% fewer.';

create or replace view hotspot_data.stretches_schemes as
select
    s.run_id,
    s.rank,
    p.*
from hotspot_data.scheme as s
cross join lateral unnest(s.edge_ids, s.lows, s.highs) as p (edge_id, low, high);

create or replace view hotspot_data.tile_schemes as
select
    run_id,
    geom,
    rank,
    name,
    verdict,
    opened::text as opened,
    left_out,
    after,
    expected::real as expected,
    theta::real as theta,
    low::real as low,
    high::real as high,
    rank as priority
from hotspot.schemes;

create or replace function hotspot_data.checked_evaluate(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_significance((given ->> 'significance')::float8),
        hotspot_data.check_metres('reach', (given ->> 'reach')::float8, 0, 5000),
        hotspot_data.check_whole('number of days of building', (given ->> 'building_days')::numeric, 0, 36500);
    if not given ? 'opened' then
        perform hotspot_data.refuse('No column is named for the opening dates.', 'Name one with --opened, or opened.');
    elsif given ? 'date_order' then
        perform hotspot_data.check_choice('order of dates', given ->> 'date_order', array['dmy', 'mdy', 'ymd']);
    end if;
    if given ? 'by' and (jsonb_array_length(given -> 'by') > 20 or given @? 'strict $.by[*] ? (@.type() != "string")') then
        perform hotspot_data.refuse('The columns to group by cannot be read.', 'Give a flat list of up to 20 names.');
    end if;
    return given;
end $$;

-- The name of the table that holds the sites, or null for GeoJSON.
create or replace function hotspot_data.source_of(sites text) returns text
language sql immutable set search_path from current as $$
    select case when sites !~ '^\s*\{' then sites end
$$;

-- The rows of a table as an array of GeoJSON features. It is read with the caller's rights.
create or replace function hotspot_data.table_as_features(source regclass) returns json
language plpgsql set search_path from current as $$
declare
    geom record := hotspot_data.geometry_of(source, null);
    features json;
begin
    execute format(
        'select json_agg(st_asgeojson(feature.*, %L)::json) from (select %s from %s limit 100001) as feature',
        geom.name,
        (
            select string_agg(
                format(
                    case when attname = geom.name then 'st_transform(st_curvetoline(%1$I::geometry), 4326) as %1$I'
                    else '%I' end, attname),
                ', ' order by attnum)
            from pg_attribute where attrelid = source and attnum > 0 and not attisdropped
        ),
        source)
    into features;
    return features;
end $$;

-- The features of some GeoJSON, or of the table that `sites` names. The caller's search_path is not known here, so a
-- name without its schema stands for the only such table that the caller may read.
create or replace function hotspot_data.features_of(sites text) returns json
language plpgsql set search_path from current as $$
declare
    parts text[];
    tables regclass[];
begin
    begin
        if sites ~ '^\s*\{' then
            return case sites::json ->> 'type' when 'Feature' then json_build_array(sites::json) else sites::json -> 'features' end;
        end if;
        parts := parse_ident(sites);
    exception when data_exception then
        parts := '{}';
    end;
    tables := array(
        select c.oid from pg_class as c inner join pg_namespace as n on n.oid = c.relnamespace
        where parts in (array[c.relname::text], array[n.nspname::text, c.relname::text])
            and c.relkind in ('r', 'v', 'm', 'p', 'f') and not pg_is_other_temp_schema(n.oid)
            and (cardinality(parts) = 2 or n.nspname not in ('hotspot', 'hotspot_data'))
            and has_schema_privilege(n.oid, 'usage') and has_table_privilege(c.oid, 'select'));
    if cardinality(tables) > 1 then
        perform hotspot_data.refuse(
            format('Several tables are named %L.', sites), format('Give one of: %s.', array_to_string(tables, ', ')));
    elsif cardinality(tables) = 0 then
        perform hotspot_data.refuse(
            format('The sites, %L, are neither a table that you may read nor valid GeoJSON.', left(sites, 60)),
            'Name a table or view with one column of shapes, or give a FeatureCollection. The command also takes a file.');
    end if;
    return hotspot_data.table_as_features(tables[1]);
end $$;

create or replace function hotspot_data.new_evaluation(
    dataset text, features json, source text, given jsonb, since timestamptz, before timestamptz, categories text[],
    queued boolean, its_condition text, its_within text, its_boundary geometry default null
) returns integer
language plpgsql security definer set search_path from current as $$
declare
    size integer := case when json_typeof(features) = 'array' then json_array_length(features) else 0 end;
    made integer;
begin
    if size = 0 or exists (select from json_array_elements(features) as f where json_typeof(f) <> 'object') then
        perform hotspot_data.refuse(
            'The sites hold no features.', 'Give the points, lines or polygons where something was built.');
    elsif size > 100000 then
        perform hotspot_data.refuse('The sites are over the limit of 100,000 rows.', 'Study a part of them.');
    end if;
    made := hotspot_data.new_study(
        coalesce(dataset, ''), 'evaluate',
        given || jsonb_build_object('sites', coalesce(to_jsonb(source), jsonb_build_object('features', size))),
        since, before, categories, queued, its_condition, its_within, its_boundary);
    insert into hotspot_data.scheme_input values (made, features);
    return made;
end $$;

create or replace function hotspot.evaluate(
    dataset text, sites text, opened text default 'opened', started text default null,
    building_days integer default 0, by text[] default null, reach double precision default 0,
    significance double precision default 0.95, date_order text default null,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_evaluation(
        dataset, hotspot_data.features_of(sites), hotspot_data.source_of(sites), to_jsonb(given), since, before,
        categories, true, condition, within)
    from (select opened, started, building_days, by, reach, significance, date_order) as given
$$;
comment on function hotspot.evaluate is
'Queue a before-and-after study, and give its run_id. sites is the name of a table, or GeoJSON. See hotspot.effects.';

create or replace function hotspot_data.after_evaluate(this hotspot_data.run, earlier integer) returns void
language sql set search_path from current as $$
    delete from hotspot_data.scheme_input where run_id = this.id
$$;
