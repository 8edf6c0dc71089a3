call pg_temp.set_aside('hotspot_data.result');

-- What all the results of a detection have in common. It outlives its run until the rows have been swept.
create table hotspot_data.result_set (
    run_id integer primary key,
    size bigint not null,  -- its rows have the fids from run_id * 2^32 on
    radius double precision,  -- null where each event has its own
    events bigint,  -- n and LG, from which k and z follow
    length double precision
);

-- The results of large runs. Rows describe events as they were, so later edits leave a run as it is.
-- Most columns are null where they have their usual value, which takes no space; there, NaN stands for no value.
-- The order of the columns leaves no padding between them.
--
-- A BRIN index costs next to nothing to write, but needs the rows of a page range to be of one run and one
-- neighbourhood. A short row would break that by slipping into the gap that a longer one left on an older page.
-- PostgreSQL measures gaps in steps of 32 bytes, so there is a partition for each such step of a row's length.
create table hotspot_data.large_result (
    fid bigint not null,
    longitude double precision not null,
    latitude double precision not null,
    offset_m double precision not null,
    l double precision not null,
    time timestamptz,
    radius double precision,  -- usually the set's
    k double precision,  -- usually follows from n
    z double precision,  -- usually follows from n and l
    significance double precision,  -- usually 1
    p_value double precision,  -- usually 0
    q_value double precision,  -- usually 0
    large_n bigint,  -- in place of an n that is no integer
    n integer,
    count integer,  -- usually 1
    edge_id integer not null,
    is_hotspot boolean not null,
    capped boolean not null,
    event_id text collate "C" not null,
    category text
) partition by range ((  -- noqa: PRS
    79 + 8 * num_nonnulls(time, radius, k, z, significance, p_value, q_value, large_n) + 4 * num_nonnulls(n, count)
    + octet_length(event_id) + coalesce(1 + octet_length(category), 0)
));

do $$
begin
    for step in 3..8 loop
        execute format(
            'create table hotspot_data.large_result_%s partition of hotspot_data.large_result
            for values from (%s) to (%s)
            with (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_cost_delay = 0)',
            32 * step,
            case when step > 3 then (32 * step - 31)::text else 'minvalue' end,
            case when step < 8 then (32 * step + 1)::text else 'maxvalue' end);
    end loop;
end $$;

-- The results of small runs, which would share page ranges, and can afford exact indexes.
create table hotspot_data.small_result (
    like hotspot_data.large_result,
    run_id integer not null generated always as ((fid >> 32)::integer) stored,
    geom geometry (point, 4326) not null generated always as (st_point(longitude, latitude, 4326)) stored
) with (autovacuum_vacuum_scale_factor = 0.05);

-- Copy the runs' tables. There may be more of them than one transaction can lock, so each is read in a block
-- that is rolled back, which frees its locks and keeps the variables. sweep_tables() drops them afterwards.
do $$
declare
    old record;
    made hotspot_data.result_set;
    part hotspot_retired.result[];
    base bigint;
begin
    for old in
        select r.id, inhrelid::regclass as tbl, (r.parameters ->> 'radius')::double precision as radius,
            nullif((r.summary ->> 'events')::bigint, 1) as events, n.weighted_length
        from pg_inherits
        inner join hotspot_data.run as r on 'hotspot_data.result_' || r.id = inhrelid::regclass::text
        inner join hotspot_data.dataset as d on d.id = r.dataset_id
        inner join hotspot_data.network as n on n.id = d.network_id
        where inhparent = 'hotspot_retired.result'::regclass
        order by r.id
    loop
        base := old.id::bigint << 32;
        made := row(old.id, 0, old.radius, old.events, old.weighted_length);
        begin
            execute format('select coalesce(max(fid) + 1 - $1, 0) from %s', old.tbl) into made.size using base;
            raise sqlstate 'HS000';
        exception when sqlstate 'HS000' then
            insert into hotspot_data.result_set select made.*;
        end;
        for done in 0..made.size - 1 by 20000 loop
            begin
                execute format(
                    'select array(
                        select row(r.*)::hotspot_retired.result from %s as r
                        where fid >= $1 and fid < $1 + 20000 order by fid)', old.tbl)
                into part using base + done;
                raise sqlstate 'HS000';
            exception when sqlstate 'HS000' then
                null;
            end;
            -- The network may have been replaced since, so k and z are left out only where they do follow.
            execute format(
                'insert into hotspot_data.%I (
                    fid, longitude, latitude, offset_m, l, time, radius, k, z, significance, p_value, q_value,
                    large_n, n, count, edge_id, is_hotspot, capped, event_id, category)
                select fid, st_x(geom), st_y(geom), offset_m, l, time, nullif(radius, $2),
                    nullif(coalesce(k, ''NaN''), n * ($4 / ($3 - 1))),
                    nullif(coalesce(z, ''NaN''), case when l > 0 and l < $4 then
                        (n * $4 / ($3 - 1) - l) / sqrt($4 * l * (1 - l / $4) / ($3 - 1)) end),
                    nullif(coalesce(significance, ''NaN''), 1),
                    nullif(coalesce(p_value, ''NaN''), 0), nullif(coalesce(q_value, ''NaN''), 0),
                    case when n > 2147483647 then n end, case when n <= 2147483647 then n end, nullif(count, 1),
                    edge_id, is_hotspot, capped, event_id, category
                from unnest($1)',
                case when made.size < 20000 then 'small_result' else 'large_result' end)
            using part, made.radius, made.events, made.length;
        end loop;
    end loop;
end $$;

alter table hotspot_data.small_result add primary key (fid);
create index on hotspot_data.small_result (run_id);
create index on hotspot_data.small_result using gist (geom);

-- Before PostGIS 3.5.1, two processes that summarize one BRIN range crash the server, as a parallel build would.
set local max_parallel_maintenance_workers = 0;
create index large_result_ranges on hotspot_data.large_result using brin (
    fid, ((fid >> 32)::integer), (st_point(longitude, latitude, 4326)::geometry (point, 4326))
) with (pages_per_range = 32);
analyze hotspot_data.result_set, hotspot_data.small_result, hotspot_data.large_result;

drop function if exists hotspot_data.open_results, hotspot_data.attach_results, hotspot_data.sweep_results,
hotspot_data.point_layers;
