-- Counts per area, and regions.

create or replace view hotspot.area_counts as
select
    fid,
    run_id,
    area_id,
    events,
    hotspots,
    ratio,
    attributes,
    geom
from hotspot_data.area_result
where events is not null;
comment on view hotspot.area_counts is
'Events and hotspots in each area; ratio is its events over the mean of all areas. Key: fid.';

create or replace view hotspot.area_breakdown as
select
    fid,
    run_id,
    area_id,
    category,
    period,
    events,
    hotspots
from hotspot_data.area_tally;
comment on view hotspot.area_breakdown is
'The same by category or period, where a count asked for that. A period is named by its first day.';

create or replace view hotspot.area_regions as
select
    fid,
    run_id,
    area_id,
    region,
    reason,
    shade,
    attributes,
    geom
from hotspot_data.area_result
where events is null;
comment on view hotspot.area_regions is 'Each area with its region, or the reason why it has none. Key: fid.';

create or replace view hotspot.regions as
select
    fid,
    run_id,
    region,
    areas,
    heterogeneity,
    aggregates,
    shade,
    geom
from hotspot_data.region;
comment on view hotspot.regions is
'Each region as one shape, with the values of its constraints. Neighbours differ in shade. Key: fid.';

-- The parameters of a finished run, which must be of this kind and have `same` among them.
create or replace function hotspot_data.earlier_run(wanted jsonb, its_kind text, same jsonb, remedy text)
returns jsonb
language plpgsql stable set search_path from current as $$
declare
    found_parameters jsonb := (
        select parameters from hotspot.runs
        where run_id = wanted::numeric and kind = its_kind and status = 'done'
            and parameters || jsonb_build_object('dataset', dataset) @> same);
begin
    perform hotspot_data.refuse(
        format('Run %s is no finished run of %s on %L.', wanted, its_kind, coalesce(same ->> 'areas', same ->> 'dataset')),
        remedy)
    where found_parameters is null;
    return found_parameters;
end $$;

create or replace function hotspot_data.checked_count(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    parts text[] := array(select distinct jsonb_array_elements_text(given -> 'by') order by 1);
    newest integer := (
        select max(run_id) from hotspot.runs where dataset = given ->> 'dataset' and kind = 'hotspots' and status = 'done');
begin
    perform hotspot_data.area_set_named(given ->> 'areas'), hotspot_data.dataset_named(given ->> 'dataset');
    perform hotspot_data.check_choice('breakdown', part, array['category', 'year', 'quarter', 'month', 'week', 'day'])
    from unnest(parts) as part;
    if cardinality(array_remove(parts, 'category')) > 1 then
        perform hotspot_data.refuse('A count has one kind of period.', 'Give the finest that you need.');
    end if;
    given := jsonb_strip_nulls(jsonb_build_object('hotspots', newest)) || given || jsonb_build_object('by', parts);
    if given -> 'hotspots' = '0' then
        given := given - 'hotspots';
    elsif given ? 'hotspots' then
        perform hotspot_data.earlier_run(
            given -> 'hotspots', 'hotspots', jsonb_build_object('dataset', given -> 'dataset'), 'Name a run of `detect`.');
    end if;
    return given - 'dataset';
end $$;

create or replace function hotspot.count_by_area(
    areas text, dataset text, by text[] default null, hotspots integer default null,
    since timestamptz default null, before timestamptz default null, categories text[] default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(dataset, 'count', to_jsonb(given), since, before, categories, true)
    from (select areas, dataset, count_by_area.by, hotspots) as given
$$;
comment on function hotspot.count_by_area is
'Queue a count of events and hotspots in each area, and give its run_id. See hotspot.area_counts.';

create or replace function hotspot_data.checked_regions(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    areas jsonb := jsonb_build_object('areas', (hotspot_data.area_set_named(given ->> 'areas')).name);
begin
    if given ? 'update' then
        if given ?| array['constraints', 'dissimilarity', 'regions', 'contiguity'] then
            perform hotspot_data.refuse(
                'An update keeps the constraints and the options of its run.', 'Leave them out, or start anew.');
        end if;
        given := hotspot_data.earlier_run(given -> 'update', 'regions', areas, 'Name a run of `regions`.') || given;
    end if;
    given := '{"constraints": [], "contiguity": "rook", "seed": 0}' || given;
    if not given ? 'dissimilarity' then
        perform hotspot_data.refuse(
            'Regions need a column in which to be alike.', 'Name one with --dissimilarity.');
    elsif given -> 'constraints' = '[]' and not given ? 'regions' then
        perform hotspot_data.refuse(
            'With no constraint, each area would be a region.', 'Give one with --where, or a number with --regions.');
    elsif jsonb_path_exists(given, 'strict $.constraints[*] ? (@.type() != "string")') then
        perform hotspot_data.refuse('A constraint must be text.', 'Give a flat array with no null.');
    end if;
    perform hotspot_data.check_choice('contiguity', given ->> 'contiguity', array['rook', 'queen']),
        hotspot_data.check_whole('number of regions', coalesce((given ->> 'regions')::numeric, 1), 1, 10000000),
        hotspot_data.check_whole('seed', (given ->> 'seed')::numeric, 0, 9007199254740992);
    perform hotspot_data.earlier_run(given -> 'counts', 'count', areas, 'Name a run of `count`.') where given ? 'counts';
    return given;
end $$;

create or replace function hotspot.find_regions(
    areas text, constraints text[] default null, dissimilarity text default null, regions integer default null,
    contiguity text default null, counts integer default null, update integer default null,
    seed bigint default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(null, 'regions', to_jsonb(given), null, null, null, true)
    from (select areas, constraints, dissimilarity, regions, contiguity, counts, find_regions.update, seed) as given
$$;
comment on function hotspot.find_regions is
'Queue a search for regions under constraints such as ''sum(pop) >= 20000'', and give its run_id.';
