-- Scan statistics.

create or replace view hotspot.clusters as
select
    c.fid,
    c.run_id,
    d.name as dataset,
    c.rank,
    c.streets,
    c.first_day as start,
    c.last_day as "end",
    c.observed,
    c.expected,
    c.relative_risk,
    c.score,
    c.p_value,
    c.size_p_value,
    c.is_significant,
    c.recurrence_days,
    c.is_overlapping,
    c.length_m,
    c.radius,
    c.geom,
    c.centre
from hotspot_data.cluster as c
inner join hotspot_data.run as r on c.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.clusters is
'What scans found, by rank: the most likely cluster, and the significant ones after it. Key: fid.';

create or replace view hotspot_data.tile_clusters as
select
    run_id,
    geom,
    rank,
    observed,
    expected::real as expected,
    p_value::real as p_value,
    is_significant,
    rank as priority
from hotspot.clusters;

-- A prospective scan tells of its significant clusters. One that comes back within the longest duration is the same.
create or replace function hotspot_data.alerts_scan(parameters jsonb) returns boolean
language sql immutable set search_path from current as $$
    select parameters @> '{"prospective": true}'
$$;

create or replace view hotspot_data.alerting_clusters as
select
    c.run_id,
    c.rank,
    coalesce(c.streets, format('The place at %s', st_aslatlontext(c.centre, 'D.DDDDD'))) as name,
    true as is_news,
    daterange(c.first_day, c.last_day + (r.parameters ->> 'max_days')::integer, '[]') as during,
    format(
        'has a new cluster: %s events from %s to %s, where %s would be expected (p = %s).',
        c.observed, to_char(c.first_day, 'YYYY-MM-DD'), to_char(c.last_day, 'YYYY-MM-DD'),
        round(c.expected::numeric, 2), trim_scale(round(c.p_value::numeric, 5))
    ) as words,
    jsonb_build_object(
        'start', c.first_day, 'end', c.last_day, 'observed', c.observed, 'expected', c.expected, 'p_value', c.p_value
    ) as details,
    c.centre,
    c.geom
from hotspot_data.cluster as c
inner join hotspot_data.run as r on c.run_id = r.id
where c.is_significant and not c.is_overlapping;

create or replace function hotspot_data.checked_scan(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    is_netscan boolean := given ->> 'method' = 'netscan';
    is_timed boolean := given ? 'max_days';
    longest double precision := (given ->> 'max_length')::double precision;
begin
    perform hotspot_data.check_choice('scan method', given ->> 'method', array['netscan', 'nn', 'lr']),
        hotspot_data.check_choice('kind of window', given ->> 'windows', array['network', 'circles']),
        hotspot_data.check_choice('null model', given ->> 'null_model', array['poisson', 'permutation']),
        hotspot_data.check_replicates(given, 1),
        hotspot_data.check_metres('greatest length', longest, 1),
        hotspot_data.check_whole('number of clusters', (given ->> 'max_clusters')::numeric, 1, 1000000);
    perform hotspot_data.refuse(cause, remedy)
    from (values
        (is_timed and not is_netscan, 'Only NetScan scans time.', 'Leave out --max-days, or use --method netscan.'),
        (given @> '{"overlapping": true}' and not is_netscan,
            'Only NetScan lists overlapping clusters.', 'Leave that out, or use --method netscan.'),
        (is_netscan and (given ? 'sizes' or given ->> 'windows' = 'circles'),
            'NetScan''s windows lie along the streets, and are of every size.',
            'For circles or a number of sizes, use --method nn or lr.'),
        (given @> '{"dila": true}' and given ->> 'method' <> 'nn', 'DILA is part of NN-scan.', 'Add --method nn.'),
        (not is_timed and (given @> '{"prospective": true}' or given ? 'interval_days'
                or given ->> 'null_model' = 'permutation'),
            'A prospective scan, a permutation null and an interval all need a scan of time.',
            'Give the longest duration of a cluster, with --max-days or max_days.'),
        (not is_timed and given @> '{"adjust_weekdays": true}', 'Only a scan of time can adjust for weekdays.',
            'Give the longest duration of a cluster, with --max-days or max_days.')
    ) as rules (is_broken, cause, remedy)
    where is_broken;
    given := jsonb_build_object('spacing', longest / 16) || given;
    perform hotspot_data.check_metres('spacing', (given ->> 'spacing')::float8, longest / 1000, longest);
    given := jsonb_build_object('min_length', least((given ->> 'spacing')::float8, longest / 2)) || given;
    perform hotspot_data.check_metres('least length', (given ->> 'min_length')::float8, 0.001, longest);
    if is_timed then
        given := '{"interval_days": 1}' || given;
        perform hotspot_data.check_whole('number of days', (given ->> 'max_days')::numeric, 1, 36500);
        perform hotspot_data.check_whole(
            'interval', (given ->> 'interval_days')::numeric, 1, (given ->> 'max_days')::integer);
    elsif not is_netscan then
        given := '{"sizes": 30}' || given;
        perform hotspot_data.check_whole('number of sizes', (given ->> 'sizes')::numeric, 1, 200);
    end if;
    return given;
end $$;

create or replace function hotspot.scan(
    dataset text, method text default 'netscan', max_length double precision default 500,
    max_days integer default null, null_model text default 'poisson', prospective boolean default false,
    replicates integer default 999, seed bigint default 0, significance double precision default 0.95,
    min_length double precision default null, spacing double precision default null,
    interval_days integer default null, overlapping boolean default false, max_clusters integer default 1000,
    windows text default 'network', sizes integer default null, dila boolean default false,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null, adjust_weekdays boolean default false
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'scan', to_jsonb(given), since, before, categories, true, condition, within)
    from (
        select method, max_length, max_days, null_model, prospective, replicates, seed, significance, min_length,
            spacing, interval_days, overlapping, max_clusters, windows, sizes, dila, adjust_weekdays
    ) as given
$$;
comment on function hotspot.scan is
'Queue a scan for clusters, in space or with max_days in space and time, and give its run_id. See hotspot.clusters.';

create or replace function hotspot.create_scan_analysis(
    name text, dataset text, method text default 'netscan', max_length double precision default 500,
    max_days integer default null, null_model text default 'poisson', prospective boolean default false,
    replicates integer default 999, seed bigint default 0, significance double precision default 0.95,
    min_length double precision default null, spacing double precision default null,
    interval_days integer default null, overlapping boolean default false, max_clusters integer default 1000,
    windows text default 'network', sizes integer default null, dila boolean default false,
    last_days integer default null, categories text[] default null, keep_runs integer default 7,
    condition text default null, within text default null, adjust_weekdays boolean default false
) returns hotspot.analyses
language sql set search_path from current as $$
    select hotspot_data.new_analysis(
        name, dataset, 'scan', hotspot_data.checked('scan', to_jsonb(given)), last_days, categories, keep_runs,
        condition, within)
    from (
        select method, max_length, max_days, null_model, prospective, replicates, seed, significance, min_length,
            spacing, interval_days, overlapping, max_clusters, windows, sizes, dila, adjust_weekdays
    ) as given
$$;
comment on function hotspot.create_scan_analysis is
'Make a scan that workers keep current, with the layer NAME_clusters in schema hotspot_layers.';
