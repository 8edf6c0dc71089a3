-- From lines to edges. The steps hand on temporary tables, and hotspot_data.build_network calls them in turn.
--
--   part     a simple line, in the plane
--   spot     a place where vertices coincide, numbered by its coordinates so that row order plays no part
--   segment  two successive spots of a part
--   joint    a spot that lies on a segment and must become a vertex of it
--   chain    the stretch of a part between two nodes: an edge

-- Vertices within `same` of each other are one spot, and so are line ends within `reach`.
create or replace function hotspot_data.find_spots(
    same double precision, reach double precision, node_crossings boolean
) returns void
language plpgsql set search_path from current as $$
begin
    create temporary table vertex as
    select part.id as part, point.path[1] as position, st_x(point.geom) as x, st_y(point.geom) as y,
        point.path[1] in (1, st_npoints(part.shape)) as is_end
    from pg_temp.part, st_dumppoints(part.shape) as point;

    if node_crossings then
        create temporary table stroke as
        select row_number() over () as id, piece.geom from pg_temp.part, st_dumpsegments(part.shape) as piece;
        create index on pg_temp.stroke using gist (geom);
        analyze pg_temp.stroke;
        insert into pg_temp.vertex (x, y, is_end)
        select st_x(crossing.geom), st_y(crossing.geom), false
        from pg_temp.stroke as a
        inner join pg_temp.stroke as b on a.id < b.id and st_crosses(a.geom, b.geom)
        cross join st_dumppoints(st_intersection(a.geom, b.geom)) as crossing;
        drop table pg_temp.stroke;
    end if;

    create temporary table place as
    select x, y, count(part) as uses, bool_or(is_end) as is_end,
        st_clusterdbscan(st_point(x, y), same, 1) over () as spot
    from pg_temp.vertex group by x, y;

    if reach > same then
        update pg_temp.place set spot = -1 - joined.cluster
        from (
            select spot, min(cluster) as cluster
            from (
                select spot, st_clusterdbscan(st_point(x, y), reach, 1) over () as cluster
                from pg_temp.place where is_end
            ) as ends
            group by spot
        ) as joined
        where place.spot = joined.spot;
    end if;

    create temporary table spot as
    select row_number() over (order by x, y)::integer as id, cluster, is_end, st_point(x, y) as shape
    from (
        select distinct on (spot) spot as cluster, x, y,
            bool_or(is_end) over members as is_end
        from pg_temp.place
        window members as (partition by spot)
        order by spot, uses desc, x, y
    ) as most_used;
    analyze pg_temp.vertex, pg_temp.place, pg_temp.spot;

    create temporary table segment as
    select row_number() over (order by part, position)::integer as id, part, a, b, shape,
        sum(st_length(shape)) over (partition by part order by position) - st_length(shape) as before,
        sum(st_length(shape)) over (partition by part order by position desc) - st_length(shape) as after
    from (
        select vertex.part, vertex.position, spot.id as a, lead(spot.id) over along as b,
            st_makeline(spot.shape, lead(spot.shape) over along) as shape
        from pg_temp.vertex
        inner join pg_temp.place using (x, y)
        inner join pg_temp.spot on spot.cluster = place.spot
        where vertex.part is not null
        window along as (partition by vertex.part order by vertex.position)
    ) as pairs
    where a <> b;
    create index on pg_temp.segment using gist (shape);
    analyze pg_temp.segment;
    drop table pg_temp.vertex, pg_temp.place;
end $$;

-- A spot on another segment joins it if it is a line's end, or a crossing, or if the two run along each other.
-- An end that stops short by less than `reach` is moved onto the nearest line.
create or replace function hotspot_data.find_joints(
    same double precision, reach double precision, node_crossings boolean
) returns void
language plpgsql set search_path from current as $$
begin
    create temporary table arm as
    select a as spot, b as other, id as segment, part, before as along from pg_temp.segment
    union all
    select b, a, id, part, before + st_length(shape) from pg_temp.segment;
    create index on pg_temp.arm (spot);

    create temporary table touch as
    select spot.id as spot, segment.id as segment, segment.a, segment.b, spot.is_end,
        st_linelocatepoint(segment.shape, spot.shape) as share
    from pg_temp.spot
    inner join pg_temp.segment on spot.id not in (segment.a, segment.b)
        and st_dwithin(segment.shape, spot.shape, same);
    create index on pg_temp.touch (spot, segment);
    analyze pg_temp.arm, pg_temp.touch;

    create temporary table joint as
    select segment, spot, share from pg_temp.touch
    where is_end or node_crossings or exists (
        select from pg_temp.arm
        where arm.spot = touch.spot and (
            arm.other in (touch.a, touch.b)
            or exists (select from pg_temp.touch as t where t.spot = arm.other and t.segment = touch.segment)
            or exists (
                select from pg_temp.touch as t where t.spot in (touch.a, touch.b) and t.segment = arm.segment)));

    if reach > same then
        with nearest as (
            select distinct on (spot.id) spot.id as spot, segment.id as segment, segment.a, segment.b,
                segment.shape, near.share, st_lineinterpolatepoint(segment.shape, near.share) as target
            from pg_temp.spot
            inner join pg_temp.segment on st_dwithin(segment.shape, spot.shape, reach)
            cross join lateral (select st_linelocatepoint(segment.shape, spot.shape) as share) as near
            where spot.is_end and spot.id not in (select joint.spot from pg_temp.joint) and not exists (
                -- A line's own course near its end is not another street.
                select from pg_temp.arm
                where arm.spot = spot.id and arm.part = segment.part
                    and abs(segment.before + near.share * st_length(segment.shape) - arm.along) <= 3 * reach)
            order by spot.id, st_distance(segment.shape, spot.shape),
                least(segment.a, segment.b), greatest(segment.a, segment.b)
        ),
        moved as (
            update pg_temp.spot set shape = nearest.target from nearest where spot.id = nearest.spot
        )
        -- The line may be drawn twice, and each copy needs the joint.
        insert into pg_temp.joint (segment, spot, share)
        select segment.id, nearest.spot, st_linelocatepoint(segment.shape, nearest.target)
        from nearest inner join pg_temp.segment on st_dwithin(segment.shape, nearest.target, same);
    end if;
    drop table pg_temp.arm, pg_temp.touch;
end $$;

-- Redraw the parts with their joints as vertices, so that lines that meet or overlap share their spots.
create or replace function hotspot_data.insert_joints() returns void
language plpgsql set search_path from current as $$
begin
    update pg_temp.part set shape = redrawn.shape
    from (
        select segment.part, st_makeline(spot.shape order by segment.id, stop.share, spot.id) as shape
        from (
            select id as segment, a as spot, -1 as share from pg_temp.segment
            union all
            select id, b, 2 from pg_temp.segment where after = 0
            union all
            select segment, spot, share from pg_temp.joint
        ) as stop
        inner join pg_temp.segment on segment.id = stop.segment
        inner join pg_temp.spot on spot.id = stop.spot
        group by segment.part
    ) as redrawn
    where part.id = redrawn.part;
    delete from pg_temp.part where not exists (select from pg_temp.segment where segment.part = part.id);
end $$;

-- Cut the parts at nodes. Of the copies of a stretch one is kept, with all their names and their highest exposure.
create or replace function hotspot_data.find_chains() returns void
language plpgsql set search_path from current as $$
begin
    create temporary table junction as
    select id from pg_temp.spot where is_end
    union
    select spot from (
        select a as spot, b as other from pg_temp.segment union select b, a from pg_temp.segment
    ) as arms
    group by spot having count(*) <> 2
    union
    select a from (
        select a, b, lag(a) over (partition by part order by id) as earlier from pg_temp.segment
    ) as turns
    where b = earlier;
    analyze pg_temp.junction;

    create temporary table chain as
    with numbered as (
        select segment.*, count(junction.id) over (order by segment.id) as number
        from pg_temp.segment left join pg_temp.junction on junction.id = segment.a
    ),
    drawn as (
        select min(part) as part, array_agg(a order by id) as a, array_agg(b order by id) as b,
            count(*)::integer as size, st_makeline(shape order by id) as shape
        from numbered group by number
    ),
    turned as (
        -- Each runs from its lower end; its first two spots then tell it from every other stretch.
        select part,
            least(array[a[1], b[1]], array[b[size], a[size]]) as outset, greatest(a[1], b[size]) as target,
            case when array[a[1], b[1]] < array[b[size], a[size]] then shape else st_reverse(shape) end as shape
        from drawn
    )
    select distinct on (outset) (dense_rank() over (order by outset))::integer as id,
        outset[1] as source, target, turned.shape, part.row_number,
        case when min(part.name) over copies <> max(part.name) over copies
            then hotspot_data.joined_names(array_agg(part.name) over copies)
            else min(part.name) over copies end as name,
        min(part.class) over copies as class, part.level, max(part.exposure) over copies as exposure,
        count(*) over copies as copies
    from turned inner join pg_temp.part on part.id = turned.part
    window copies as (partition by outset)
    order by outset, part.row_number;
    analyze pg_temp.chain;
    drop table pg_temp.junction;
end $$;
