-- The global network K-function, and cross-K.

create or replace view hotspot.kfunction as
select
    run_id,
    radius,
    k,
    expected,
    low,
    high
from hotspot_data.k_value;
comment on view hotspot.kfunction is 'Global K by radius, with the mean, least and greatest of its simulations.';

create or replace function hotspot_data.checked_kfunction(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    dataset text := given ->> 'dataset';
    other text := given ->> 'other';
    radii double precision[] := array(
        select distinct radius::float8 from jsonb_array_elements_text(given -> 'radii') as radius order by 1);
    steps numeric := coalesce(nullif(cardinality(radii), 0), (given ->> 'steps')::numeric);
begin
    perform hotspot_data.check_whole('value of --steps', steps, 1, 1000),
        hotspot_data.check_whole('value of --simulations', (given ->> 'simulations')::numeric, 0, 9999),
        hotspot_data.check_whole('value of --seed', (given ->> 'seed')::numeric, 0, 9007199254740992);
    if radii = '{}' then
        radii := array(select (given ->> 'max_radius')::float8 * step / steps from generate_series(1, steps) as step);
    end if;
    perform hotspot_data.check_metres('radius', radius) from unnest(radii) as radius;
    if other = dataset then
        perform hotspot_data.refuse('Cross-K needs two different datasets.', 'For the K of one, name it once.');
    elsif (hotspot_data.dataset_named(dataset)).network_id
        is distinct from (hotspot_data.dataset_named(coalesce(other, dataset))).network_id
    then
        perform hotspot_data.refuse(
            format('%L and %L lie on different networks.', dataset, other), 'Load both onto one.');
    end if;
    return jsonb_build_object(
        'other', other, 'radii', radii, 'simulations', given -> 'simulations', 'seed', given -> 'seed');
end $$;

create or replace function hotspot.kfunction(
    dataset text, other text default null, radii double precision[] default null,
    max_radius double precision default 1000, steps integer default 20, simulations integer default 99,
    seed bigint default 0, since timestamptz default null, before timestamptz default null,
    categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        dataset, 'kfunction', to_jsonb(given), since, before, categories, true, condition, within)
    from (select dataset, other, radii, max_radius, steps, simulations, seed) as given
$$;
comment on function hotspot.kfunction is
'Queue the global K-function, or cross-K to another dataset, and give its run_id. See the view hotspot.kfunction.';
