-- What detections have found, and how it is stored.

create or replace view hotspot.results as
select
    e.fid,
    e.run_id,
    d.name as dataset,
    e.event_id,
    e.radius,
    e.n,
    e.l,
    e.k,
    e.z,
    e.significance,
    e.p_value,
    e.q_value,
    e.is_hotspot,
    e.capped,
    e.time,
    e.category,
    e.count,
    e.edge_id,
    e.offset_m,
    e.geom
from hotspot_data.result as e
inner join hotspot_data.run as r on e.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.results is
'All that runs stored: their hotspots, and with --all or keep_all their other events too. Key: fid.';

create or replace view hotspot.hotspots as
select * from hotspot.results
where is_hotspot;
comment on view hotspot.hotspots is
'Events with significantly many others (n) on the streets (l) within their radius. Filter by run_id. Key: fid.';

create or replace view hotspot.zones as
select
    z.fid,
    z.run_id,
    d.name as dataset,
    z.rank,
    z.streets,
    z.radius,
    z.capped,
    z.observed,
    z.expected,
    z.observed / z.expected as ratio,
    z.l,
    z.z,
    z.p_value,
    z.q_value,
    z.event_id,
    z.edge_id,
    z.offset_m,
    z.geom,
    z.centre
from hotspot_data.zone as z
inner join hotspot_data.run as r on z.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.zones is
'The strongest hotspots that share no street, by rank, with the streets in their radius. Key: fid.';

create or replace view hotspot.hot_streets as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    s.edge_id,
    s.name,
    s.events,
    s.hotspots,
    s.max_z,
    s.geom
from hotspot_data.hot_street as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.hot_streets is
'Each edge with events: how many, how many of them are hotspots, and their highest z. Key: fid.';

create or replace function hotspot_data.open_results(run_id integer) returns text
language plpgsql security definer set search_path from current as $$
declare
    tbl text := 'hotspot_data.result_' || run_id;
begin
    execute format('create table %s (like hotspot_data.result, check (run_id = %s))', tbl, run_id);
    perform hotspot_data.let_analysts_fill(tbl);
    return tbl;
end $$;

create or replace function hotspot_data.attach_results(run_id integer) returns void
language plpgsql security definer set search_path from current as $$
begin
    execute format(
        'alter table %1$s add primary key (fid);
        create index on %1$s using gist (geom);
        analyze %1$s (run_id, is_hotspot, z, geom);
        alter table hotspot_data.result attach partition %1$s for values in (%2$s)',
        'hotspot_data.result_' || run_id, run_id);
end $$;

create or replace view hotspot.run_cells as
select
    fid,
    run_id,
    level,
    x,
    y,
    hotspots,
    max_z,
    geom
from hotspot_data.run_cell;
comment on view hotspot.run_cells is 'A run''s hotspots in the same cells, and their highest z. Key: fid.';

-- From a run's hotspots in the finest cells, each of which may be given more than once.
create or replace function hotspot_data.store_run_cells(
    run integer, xs integer[], ys integer[], counts bigint[], highest double precision[]
) returns void
language sql security definer set search_path from current set jit = off as $$
    insert into hotspot_data.run_cell (run_id, level, x, y, hotspots, max_z, geom)
    select run, *, hotspot_data.cell_shape(level, x, y)
    from (
        select 18 - up as level, x >> up as x, y >> up as y, sum(hotspots), max(max_z)
        from unnest(xs, ys, counts, highest) as finest (x, y, hotspots, max_z), generate_series(0, 14, 2) as up
        group by 1, 2, 3 order by 1, 2, 3
    ) as cells
$$;
