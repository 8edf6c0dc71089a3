-- The Knox test of near repeats.

create or replace view hotspot.near_repeats as
select
    c.run_id,
    d.name as dataset,
    c.from_m,
    c.to_m,
    c.from_days,
    c.to_days,
    c.observed,
    c.expected,
    c.observed / nullif(c.expected, 0) as ratio,
    c.low,
    c.high,
    c.p_value,
    c.adjusted_p_value,
    c.is_significant,
    c.is_significant_alone
from hotspot_data.knox_cell as c
inner join hotspot_data.run as r on c.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.near_repeats is
'Pairs of events by band of street distance and of days, beside what shuffled dates give. adjusted_p_value, and so
is_significant, allow for all the cells of the run.';

create or replace function hotspot_data.checked_knox(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    distances double precision[] := array(
        select distinct metres::float8
        from jsonb_array_elements_text(coalesce(nullif(given -> 'distances', '[]'), '[0, 100, 200, 300, 400]')) as metres
        order by 1);
begin
    perform hotspot_data.check_replicates(given, 1),
        hotspot_data.check_whole('number of bands of distance', cardinality(distances), 1, 50);
    perform hotspot_data.check_metres('distance', distance, 0) from unnest(distances) as distance;
    return given || jsonb_build_object(
        'distances', distances,
        'days', hotspot_data.checked_days(coalesce(nullif(given -> 'days', '[]'), '[7, 14, 21, 28]')));
end $$;

create or replace function hotspot.knox(
    dataset text, distances double precision[] default null, days integer[] default null,
    replicates integer default 999, seed bigint default 0, significance double precision default 0.95,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'knox', to_jsonb(given), since, before, categories, true, condition, within)
    from (select distances, days, replicates, seed, significance) as given
$$;
comment on function hotspot.knox is
'Queue a test for near repeats, and give its run_id. distances, in metres, and days are the ends of the bands. See
hotspot.near_repeats.';
