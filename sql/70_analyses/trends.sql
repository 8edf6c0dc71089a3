-- Emerging hotspots.

create or replace view hotspot.trend_sites as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    case when s.place = s.position then s.place end as rank,
    s.place,
    s.site_id,
    s.kind,
    s.name,
    s.streets,
    s.pattern,
    p.name as changed_in,
    s.rate_before,
    s.rate_after,
    s.rate,
    s.expected_rate,
    s.slope,
    s.tau,
    s.trend_p_value,
    s.q_value,
    s.hot_periods,
    s.length_m,
    s.observed,
    s.nearby,
    s.series,
    s.nearby_series,
    s.geom,
    s.centre
from hotspot_data.trend_site as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id
left join hotspot_data.trend_period as p on s.run_id = p.run_id and s.changed_in = p.period;
comment on view hotspot.trend_sites is
'The pattern, series and slope of each site that has events. The site that leads a place has a rank. Key: fid.';

create or replace view hotspot.trend_totals as
select
    run_id,
    period,
    name as period_name,
    first_day as period_start,
    end_day - 1 as period_end,
    events,
    is_complete
from hotspot_data.trend_period;
comment on view hotspot.trend_totals is 'The periods of each run of trends, with all their events.';

create or replace view hotspot.trend_periods as
select
    s.fid * 1000 + p.period as fid,
    s.run_id,
    s.site_id,
    s.name,
    s.pattern,
    p.period,
    p.name as period_name,
    p.first_day as period_start,
    p.end_day - 1 as period_end,
    case s.heat[p.period] when 2 then 'hot' else 'raised' end as heat,
    s.series[p.period] as observed,
    s.nearby_series[p.period] as nearby,
    s.chance_share * p.judged_events as expected,
    s.gi_star[p.period] as gi_star,
    s.geom
from hotspot_data.trend_site as s
inner join hotspot_data.trend_period as p on s.run_id = p.run_id
where (s.pattern <> 'none' or s.hot_periods > 0) and s.heat[p.period] > 0;
comment on view hotspot.trend_periods is
'The periods in which a site was hot, and those in which one with a pattern was raised. Key: fid.';

create or replace view hotspot_data.stretches_trend_sites as
select
    s.run_id,
    s.place as rank,
    p.*
from hotspot_data.trend_site as s
cross join lateral unnest(s.edge_ids, s.lows, s.highs) as p (edge_id, low, high);

create or replace view hotspot_data.tile_trend_sites as
select
    run_id,
    geom,
    rank,
    name,
    pattern,
    changed_in,
    observed,
    nearby,
    rate_before::real as rate_before,
    rate_after::real as rate_after,
    slope::real as slope,
    fid as priority
from hotspot.trend_sites;

create or replace view hotspot_data.tile_trend_periods as
select
    run_id,
    geom,
    name,
    pattern,
    heat,
    period,
    period_name,
    nearby,
    expected::real as expected,
    -gi_star as priority
from hotspot.trend_periods;

create or replace function hotspot_data.checked_trends(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_replicates(given, 99),
        hotspot_data.check_metres('distance', (given ->> 'distance')::float8, 0, 5000);
    if given ? 'period' then
        perform hotspot_data.check_choice('period', given ->> 'period', array['month', 'quarter', 'year']);
    end if;
    return given;
end $$;

create or replace function hotspot.trends(
    dataset text, period text default null, distance double precision default 100,
    replicates integer default 9999, seed bigint default 0, significance double precision default 0.95,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'trends', to_jsonb(given), since, before, categories, true, condition, within)
    from (select period, distance, replicates, seed, significance) as given
$$;
comment on function hotspot.trends is
'Queue a search for the places that are getting worse or better, and give its run_id. See hotspot.trend_sites.';

create or replace function hotspot.create_trends_analysis(
    name text, dataset text, period text default null, distance double precision default 100,
    replicates integer default 9999, seed bigint default 0, significance double precision default 0.95,
    last_days integer default null, categories text[] default null, keep_runs integer default 7,
    condition text default null, within text default null
) returns hotspot.analyses
language sql set search_path from current as $$
    select hotspot_data.new_analysis(
        name, dataset, 'trends', hotspot_data.checked('trends', to_jsonb(given)), last_days, categories, keep_runs,
        condition, within)
    from (select period, distance, replicates, seed, significance) as given
$$;
comment on function hotspot.create_trends_analysis is
'Make trends that workers keep current. Each place that is newly hot is told of once: see hotspot.alerts.';

-- A place that has risen is news while it is new. As it ages it becomes intensifying, and is still the same place.
create or replace view hotspot_data.alerting_trend_sites as
select
    s.run_id,
    s.place as rank,
    s.name,
    s.pattern = 'new' as is_news,
    daterange(
        p.first_day,
        (
            select max(t.end_day) from hotspot_data.trend_period as t
            where t.run_id = s.run_id
        ),
        '[]'
    ) as during,
    format(
        'is newly hot. With its neighbours it has gone from %s to %s events a year, at about %s.',
        round(s.rate_before::numeric, 1), round(s.rate_after::numeric, 1), p.name
    ) as words,
    jsonb_build_object(
        'site_id', s.site_id, 'changed_in', p.name, 'rate_before', s.rate_before, 'rate_after', s.rate_after,
        'q_value', s.q_value
    ) as details,
    s.centre,
    (
        select st_collectionextract(st_collect(m.geom), 2) from hotspot_data.trend_site as m
        where m.run_id = s.run_id and m.place = s.place
    ) as geom
from hotspot_data.trend_site as s
inner join hotspot_data.trend_period as p on s.run_id = p.run_id and s.changed_in = p.period
where s.place = s.position and s.pattern in ('new', 'intensifying');
