-- Events and hotspots in each area.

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
where run_id in (
    select r.id from hotspot_data.run as r
    where r.kind = 'count'
);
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

create or replace view hotspot_data.tile_area_counts as
select
    run_id,
    geom,
    left(area_id, 60) as area_id,
    events,
    hotspots,
    ratio::real as ratio,
    -events as priority
from hotspot.area_counts;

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
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        dataset, 'count', to_jsonb(given), since, before, categories, true, condition, within)
    from (select areas, dataset, count_by_area.by, hotspots) as given
$$;
comment on function hotspot.count_by_area is
'Queue a count of events and hotspots in each area, and give its run_id. See hotspot.area_counts.';

-- A count follows no street, so a dataset without a network changes nothing.
create or replace function hotspot_data.planar_count(given jsonb) returns jsonb
language sql immutable set search_path from current as $$
    select given
$$;
