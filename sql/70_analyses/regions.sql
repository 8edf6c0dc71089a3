-- Contiguous regions of areas, under constraints.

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
where run_id in (
    select r.id from hotspot_data.run as r
    where r.kind = 'regions'
);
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

create or replace view hotspot_data.tile_regions as
select
    run_id,
    geom,
    region,
    areas,
    heterogeneity::real as heterogeneity,
    shade,
    -areas as priority
from hotspot.regions;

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
            'Regions need a column in which to be alike.',
            'Name one with --dissimilarity, or after a question say "alike in" and its name.');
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
