-- Store a run's zones. The worker says which stretches of which edges each covers; the shapes are cut here.

create or replace function hotspot_data.open_zones() returns void
language plpgsql set search_path from current as $$
begin
    create temporary table zone_centre (
        rank integer, event_id text, edge_id integer, offset_m double precision, radius double precision,
        capped boolean, observed bigint, expected double precision, l double precision, z double precision,
        p_value double precision, q_value double precision
    ) on commit drop;
    create temporary table zone_piece (
        id integer, rank integer, edge_id integer, low double precision, high double precision
    ) on commit drop;
end $$;

create or replace function hotspot_data.close_zones(run integer, dataset text) returns void
language plpgsql set search_path from current set jit = off as $$
declare
    ds hotspot_data.dataset := hotspot_data.dataset_named(dataset);
    net hotspot_data.network := hotspot_data.network_of(ds);
begin
    analyze pg_temp.zone_centre, pg_temp.zone_piece;
    with shapes as (
        select p.id, hotspot_data.cut(e.shape, e.cost, p.low, p.high) as shape
        from pg_temp.zone_piece as p inner join hotspot_data.edge as e on e.id = p.edge_id
        union all
        select -c.rank, st_lineinterpolatepoint(e.shape, least(c.offset_m / e.cost, 1))
        from pg_temp.zone_centre as c inner join hotspot_data.edge as e on e.id = c.edge_id
    ),
    shown as materialized (
        select c.ids[moved.path[1]] as id, moved.geom
        from (select array_agg(id) as ids, st_collect(shape) as shapes from shapes group by id / 5000) as c,
            st_dump(hotspot_data.from_plane(net, c.shapes)) as moved
    ),
    drawn as (
        select rank, array_agg(edge_id order by id) as edge_ids, array_agg(low order by id) as lows,
            array_agg(high order by id) as highs, st_multi(st_collect(geom order by id)) as geom
        from pg_temp.zone_piece inner join shown using (id) group by rank
    ),
    named as (
        -- The centre's street, or all those of the junction that it lies on, and then the longest others.
        select rank, array_to_string((array_agg(name order by is_own desc, metres desc, name))[:3], ', ') as streets
        from (
            select p.rank, own.name,
                bool_or(p.edge_id = c.edge_id or at.node in (e.source, e.target)) is true as is_own,
                round(sum(high - low)) as metres
            from pg_temp.zone_piece as p
            inner join pg_temp.zone_centre as c using (rank)
            inner join hotspot_data.edge as e on e.id = p.edge_id
            inner join hotspot_data.edge as held on held.id = c.edge_id
            cross join lateral (
                select case
                    when ds.options ? 'street' then null
                    when c.offset_m <= least(1, held.cost / 2) then held.source
                    when c.offset_m >= held.cost - 1 then held.target
                end as node
            ) as at
            cross join string_to_table(e.name, ' / ') as own (name)
            group by p.rank, own.name
        ) as lengths
        group by rank
    )
    insert into hotspot_data.zone (
        run_id, rank, event_id, edge_id, offset_m, radius, capped, observed, expected, l, z, p_value, q_value,
        streets, edge_ids, lows, highs, geom, centre)
    select run, c.*, named.streets, drawn.edge_ids, drawn.lows, drawn.highs, drawn.geom, shown.geom
    from pg_temp.zone_centre as c
    inner join drawn using (rank)
    inner join shown on shown.id = -c.rank
    left join named using (rank)
    order by c.rank;
    drop table pg_temp.zone_centre, pg_temp.zone_piece;
end $$;

create or replace view hotspot.zone_events as
select
    (z.fid << 32) + e.fid % 4294967296 as fid,
    z.run_id,
    z.rank,
    e.dataset,
    e.event_id,
    e.time,
    e.category,
    e.count,
    e.attributes,
    e.geom
from hotspot_data.zone as z
cross join
    lateral (
        select
            piece.edge_id,
            range_agg(numrange(piece.low::numeric - 1e-6, piece.high::numeric + 1e-6)) as offsets
        from unnest(z.edge_ids, z.lows, z.highs) as piece (edge_id, low, high)
        group by piece.edge_id
    ) as p
inner join
    hotspot_data.run_event as e
    on z.run_id = e.run_id and p.edge_id = e.edge_id and p.offsets @> e.offset_m::numeric;
comment on view hotspot.zone_events is
'The events on the streets of each zone that pass its run''s filters, as they are now. Filter by run_id. Key: fid.';

create or replace view hotspot_data.stretches_zones as
select
    z.run_id,
    z.rank,
    p.edge_id,
    p.low - 1e-6 as low,
    p.high + 1e-6 as high
from hotspot_data.zone as z
cross join lateral unnest(z.edge_ids, z.lows, z.highs) as p (edge_id, low, high);
