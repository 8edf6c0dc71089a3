-- The global network K-function, cross-K, and the space-time K-function.

create or replace view hotspot.kfunction as
select
    run_id,
    radius,
    k,
    expected,
    low,
    high,
    nullif(days, -1) as days  -- noqa: RF04
from hotspot_data.k_value;
comment on view hotspot.kfunction is
'Global K by radius, and in space and time also by days, with the mean, least and greatest of its simulations.';

create or replace function hotspot_data.checked_kfunction(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    dataset text := given ->> 'dataset';
    other text := given ->> 'other';
    radii double precision[] := array(
        select distinct radius::float8 from jsonb_array_elements_text(given -> 'radii') as radius order by 1);
    steps numeric := coalesce(nullif(cardinality(radii), 0), (given ->> 'steps')::numeric);
    in_time jsonb := '{}'::jsonb;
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
    if given -> 'days' <> '[]' then
        in_time := jsonb_build_object(
            'days', hotspot_data.checked_days(given -> 'days'),
            'null_model', coalesce(given ->> 'null_model', 'permutation'));
        perform hotspot_data.check_choice('null model', in_time ->> 'null_model', array['permutation', 'poisson']);
        perform hotspot_data.refuse('Cross-K is of space alone.', 'Leave out the days, or the second dataset.')
        where other is not null;
    elsif given ? 'null_model' then
        perform hotspot_data.refuse(
            'Only the space-time K-function has a choice of null model.', 'Give --days too, or leave out --null.');
    end if;
    return in_time || jsonb_build_object(
        'other', other, 'radii', radii, 'simulations', given -> 'simulations', 'seed', given -> 'seed');
end $$;

create or replace function hotspot.kfunction(
    dataset text, other text default null, radii double precision[] default null,
    max_radius double precision default 1000, steps integer default 20, simulations integer default 99,
    seed bigint default 0, since timestamptz default null, before timestamptz default null,
    categories text[] default null,
    condition text default null, within text default null, days integer[] default null,
    null_model text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        dataset, 'kfunction', to_jsonb(given), since, before, categories, true, condition, within)
    from (select dataset, other, radii, max_radius, steps, simulations, seed, days, null_model) as given
$$;
comment on function hotspot.kfunction is
'Queue the global K-function, cross-K to another dataset, or with days the space-time K-function, and give its run_id.
See the view hotspot.kfunction.';
