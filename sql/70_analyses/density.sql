-- Network kernel density.

create or replace view hotspot.densities as
select
    p.fid,
    p.run_id,
    d.name as dataset,
    p.edge_id,
    p.name,
    p.offset_m,
    p.length_m,
    p.events,
    p.events / p.length_m as density,
    p.ratio,
    p.geom
from hotspot_data.density as p
inner join hotspot_data.run as r on p.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.densities is
'Kernel density on pieces of street, in events a metre; ratio is that over the network''s mean. Key: fid.';

create or replace view hotspot_data.tile_densities as
select
    run_id,
    geom,
    round(density::numeric, 4)::real as density,
    round(ratio::numeric, 1)::real as ratio,
    -ratio as priority
from hotspot.densities;

create or replace view hotspot.density_periods as
select
    p.fid * 1000 + t.period as fid,
    p.run_id,
    d.name as dataset,
    t.period,
    t.name as period_name,
    t.first_day as period_start,
    t.last_day as period_end,
    p.edge_id,
    p.name,
    p.offset_m,
    p.length_m,
    p.by_period[t.period] as events,
    p.by_period[t.period] / p.length_m / t.days * 365.25 as density,
    p.by_period[t.period] / p.length_m / t.days * 365.25 / t.mean_density as ratio,
    p.geom
from hotspot_data.density as p
inner join hotspot_data.density_period as t on p.run_id = t.run_id
inner join hotspot_data.run as r on p.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id
where p.by_period[t.period] > 0;
comment on view hotspot.density_periods is
'Kernel density on pieces of street in each period, where it is above 0, in events a metre a year; ratio is that over
the mean of all streets and periods. Key: fid.';

create or replace view hotspot_data.tile_density_periods as
select
    run_id,
    geom,
    period,
    period_name,
    round(density::numeric, 4)::real as density,
    round(ratio::numeric, 1)::real as ratio,
    -ratio as priority
from hotspot.density_periods;

create or replace function hotspot_data.checked_density(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_metres('bandwidth', (given ->> 'bandwidth')::float8, 1),
        hotspot_data.check_choice('kernel', given ->> 'kernel', array['quartic', 'epanechnikov', 'triangular', 'uniform']);
    if given @> '{"choose_bandwidth": true}' then
        perform hotspot_data.check_whole('seed', (given ->> 'seed')::numeric, 0, 9007199254740992);
        perform hotspot_data.refuse('A bandwidth is either given or chosen.', 'Leave out one of the two options.')
        where (given ->> 'bandwidth')::float8 <> 200;
        given := given - 'bandwidth';
    else
        given := jsonb_build_object('piece_length', (given ->> 'bandwidth')::float8 / 10) || given;
    end if;
    perform hotspot_data.check_metres('length of a piece', (given ->> 'piece_length')::float8, 0.1)
    where given ? 'piece_length';
    if given ? 'period' then
        perform hotspot_data.check_choice('period', given ->> 'period', array['month', 'quarter', 'year']);
        given := jsonb_build_object(
            'bandwidth_days', '{"month": 30, "quarter": 91, "year": 365}'::jsonb -> (given ->> 'period')) || given;
        perform hotspot_data.refuse(
            format('The bandwidth in time cannot be %s.', given ->> 'bandwidth_days'), 'Give days, from 0.5 to 3650.')
        where (given ->> 'bandwidth_days')::float8 not between 0.5 and 3650;
    elsif given ? 'bandwidth_days' then
        perform hotspot_data.refuse('A bandwidth in time needs periods.', 'Add --period month, quarter or year.');
    end if;
    return given;
end $$;

create or replace function hotspot.density(
    dataset text, bandwidth double precision default 200, piece_length double precision default null,
    kernel text default 'quartic', since timestamptz default null, before timestamptz default null,
    categories text[] default null,
    condition text default null, within text default null, continuous boolean default false,
    choose_bandwidth boolean default false, adaptive boolean default false, period text default null,
    bandwidth_days double precision default null, seed bigint default 0
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'density', to_jsonb(given), since, before, categories, true, condition, within)
    from (
        select bandwidth, piece_length, kernel, continuous, choose_bandwidth, adaptive, period, bandwidth_days, seed
    ) as given
$$;
comment on function hotspot.density is
'Queue a kernel density, and give its run_id. See hotspot.densities, and with a period hotspot.density_periods.';
