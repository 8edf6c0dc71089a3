-- Make one centre line of a divided road, and one junction of its crossings.
--
-- Two chains of one street that run side by side are zipped together: both are cut where they start and stop doing
-- so, a centre line takes the place of the two stretches, and the nodes that face each other become one. Nodes are
-- only ever joined, so whatever was connected stays connected, and a bridge stays a bridge. Three or more lines take
-- several rounds. `width` is the widest gap, in the plane's units. The steps hand on temporary tables:
--
--   pair   a stretch of chain a, from share a0 to a1, and the stretch of chain b beside it, from b0 to b1
--   rung   two nodes that become one, and the place for it
--
-- The planner cannot tell how many rows most steps make. They turn nested loops off, which would take hours.

-- The line between two others, nearer to the one that stands for more carriageways. `share` is that of b.
create or replace function hotspot_data.centre_line(
    a geometry, b geometry, share double precision, width double precision
) returns geometry
language sql immutable set search_path from current as $$
    select st_simplify(
        st_makeline(st_lineinterpolatepoint(st_makeline(vertex.geom, facing), share) order by vertex.path),
        width / 200, true)
    from st_segmentize(a, width / 3) as dense, st_dumppoints(dense) as vertex,
        lateral (select case vertex.path[1] when 1 then st_startpoint(b) when st_npoints(dense) then st_endpoint(b)
            else st_closestpoint(b, vertex.geom) end) as other (facing)
$$;

-- The stretches of two lines that lie within `width` of each other and at less than 30 degrees.
create or replace function hotspot_data.side_by_side(a geometry, b geometry, width double precision)
returns table (
    a0 double precision, a1 double precision, b0 double precision, b1 double precision,
    a_part geometry, b_part geometry
)
language plpgsql immutable rows 1 set search_path from current as $$
declare
    near geometry;
    low double precision;
    high double precision;
begin
    -- Most lines that are near each other only meet end to end.
    if st_linelocatepoint(a, st_startpoint(b)) = st_linelocatepoint(a, st_endpoint(b))
        and st_linelocatepoint(b, st_startpoint(a)) = st_linelocatepoint(b, st_endpoint(a)) then
        return;
    end if;
    for near in select geom from st_dump(st_linemerge(st_intersection(a, st_buffer(b, width, 2)))) loop
        continue when st_length(near) = 0;
        a0 := st_linelocatepoint(a, st_startpoint(near));
        a1 := st_linelocatepoint(a, st_endpoint(near));
        select least(a0, a1), greatest(a0, a1) into low, high;
        continue when low = high;
        near := st_linesubstring(a, low, high);
        b0 := st_linelocatepoint(b, st_startpoint(near));
        b1 := st_linelocatepoint(b, st_endpoint(near));
        -- Where b ends first, a is cut abreast of that end.
        a0 := case when b0 between 1e-9 and 1 - 1e-9 then low
            else low + (high - low) * st_linelocatepoint(near, st_lineinterpolatepoint(b, b0)) end;
        a1 := case when b1 between 1e-9 and 1 - 1e-9 then high
            else least(low + (high - low) * st_linelocatepoint(near, st_lineinterpolatepoint(b, b1)), 1) end;
        continue when least((a1 - a0) * st_length(a), abs(b1 - b0) * st_length(b)) < width / 100;
        a_part := st_linesubstring(a, a0, a1);
        b_part := case when b0 < b1 then st_linesubstring(b, b0, b1) else st_reverse(st_linesubstring(b, b1, b0)) end;
        if st_length(a_part) / st_length(b_part) between 0.75 and 1.33
            and cos(st_angle(a_part, b_part)) > cosd(30) then
            return next;
        end if;
    end loop;
end $$;

-- Fill pg_temp.pair for one round, in which no stretch is used twice. Only chains that have changed can pair anew.
create or replace function hotspot_data.find_pairs(width double precision, round integer) returns void
language plpgsql set search_path from current as $$
begin
    analyze pg_temp.chain;
    create temporary table pair as
    select row_number() over (order by a.id, b.id, a0)::integer as id, a.id as a, b.id as b, a0, a1, b0, b1,
        hotspot_data.centre_line(a_part, b_part, b.lines / (a.lines + b.lines)::float8, width) as shape,
        (gaps.first + gaps.last) / 2 as gap, abs(gaps.last - gaps.first) / st_length(a_part) as spread,
        a.streets[1] as street, a.is_moved or b.is_moved as goes_on
    from pg_temp.chain as a
    inner join pg_temp.chain as b on a.id < b.id and st_dwithin(a.shape, b.shape, width)
        and a.streets && b.streets and a.level = b.level and a.source <> a.target and b.source <> b.target
        and greatest(a.due, b.due) >= round
    cross join hotspot_data.side_by_side(a.shape, b.shape, width)
    cross join lateral (values (
        st_distance(st_startpoint(a_part), st_startpoint(b_part)), st_distance(st_endpoint(a_part), st_endpoint(b_part))
    )) as gaps (first, last);
    analyze pg_temp.pair;

    -- The two arms of a fork are near each other too. A divided road keeps its gap, within 10 degrees, for some way.
    delete from pg_temp.pair where id in (
        select unnest(array_agg(id))
        from (
            select *, st_clusterdbscan(shape, width / 2, 1) over (partition by street) as corridor from pg_temp.pair
        ) as grouped
        group by street, corridor
        having not bool_or(goes_on) and sum(st_length(shape) * (spread < tand(10))::integer) < 2 * width);
    update pg_temp.chain set due = round + 1 where id in (select unnest(array[a, b]) from pg_temp.pair);

    -- Of pairs that want the same stretch, the narrowest goes first.
    with claims as (
        select id, gap, own.* from pg_temp.pair,
            lateral (values (a, a0, a1), (b, least(b0, b1), greatest(b0, b1))) as own (chain, low, high)
    )
    delete from pg_temp.pair where id in (
        select own.id from claims as own inner join claims as rival using (chain)
        where (rival.gap, rival.id) < (own.gap, own.id)
            and least(own.high, rival.high) - greatest(own.low, rival.low) > 1e-6);
end $$;

-- Put a centre line in the place of each pair, keep the rest of its two chains, and say which nodes become one.
create or replace function hotspot_data.zip_pairs(width double precision) returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
declare
    last_id integer := (select max(id) from pg_temp.chain);
    last_node integer := (select max(greatest(source, target)) from pg_temp.chain);
begin
    -- Cuts that all but coincide with each other, or with an end of their chain, share a node.
    create temporary table cut as
    with wanted as (
        select pair.id as pair, own.* from pg_temp.pair,
            lateral (values (a, 'a0', a0), (a, 'a1', a1), (b, 'b0', b0), (b, 'b1', b1)) as own (chain, role, share)
        union all
        select null, chain, 'end', share
        from (select distinct unnest(array[a, b]) as chain from pg_temp.pair) as paired,
            unnest('{0,1}'::float8[]) as share
    ),
    gaps as (
        select wanted.*, source, target,
            (share - lag(share, 1, '-1e9') over (partition by id order by share)) * st_length(shape) as gap
        from wanted inner join pg_temp.chain on chain.id = wanted.chain
    ),
    numbered as (select *, count(*) filter (where gap > width / 1000) over (order by chain, share) as number from gaps)
    select pair, chain, role, number, share, case
        when min(share) over alike = 0 then source when max(share) over alike = 1 then target
        else last_node + number end::integer as node
    from numbered window alike as (partition by number);

    create temporary table zipped as
    select pair.*, ends.* from pg_temp.pair inner join (
        select pair as pair_id, array_agg(node order by role) as nodes, array_agg(number order by role) as numbers
        from pg_temp.cut group by pair
    ) as ends on pair_id = pair.id;
    insert into pg_temp.rung
    select nodes[1], nodes[3], st_startpoint(shape) from pg_temp.zipped
    union all
    select nodes[2], nodes[4], st_endpoint(shape) from pg_temp.zipped;

    with old as (delete from pg_temp.chain where id in (select chain from pg_temp.cut) returning *),
    stops as (
        select chain, number, node, max(share) as share, lead(node) over along as next_node,
            lead(min(share)) over along as next_share
        from pg_temp.cut group by chain, number, node window along as (partition by chain order by number)
    ),
    taken as (
        select generate_series(numbers[1], numbers[2] - 1) as number from pg_temp.zipped
        union
        select generate_series(least(numbers[3], numbers[4]), greatest(numbers[3], numbers[4]) - 1) from pg_temp.zipped
    ),
    made as (
        select node as source, next_node as target, st_linesubstring(shape, share, next_share) as shape,
            row_number, name, class, level, exposure, streets, lines, due
        from stops inner join old on old.id = stops.chain
        where next_node is not null and not exists (select from taken where taken.number = stops.number)
        union all
        select nodes[1], nodes[2], zipped.shape, least(a.row_number, b.row_number),
            case when a.name = b.name then a.name else hotspot_data.joined_names(array[a.name, b.name]) end,
            least(a.class, b.class), a.level, a.exposure + b.exposure, a.streets, a.lines + b.lines, a.due
        from pg_temp.zipped inner join old as a on a.id = zipped.a inner join old as b on b.id = zipped.b
    )
    insert into pg_temp.chain (id, source, target, shape, row_number, name, class, level, exposure, streets, lines, due)
    select last_id + row_number() over (order by source, target, shape), * from made;
    -- Where the nodes of the two were nearly abreast, scraps are left of them.
    insert into pg_temp.rung (a, b)
    select source, target from pg_temp.chain where id > last_id and st_length(shape) <= width / 20;
    drop table pg_temp.cut, pg_temp.zipped;
end $$;

-- Lead a line to new ends, either of which may be null. It leaves its course twice as far from each end as that end
-- has moved, so a short line becomes straight.
create or replace function hotspot_data.with_ends(shape geometry, first geometry, last geometry) returns geometry
language sql immutable set search_path from current as $$
    select st_makeline(array[
        coalesce(first, st_startpoint(shape)),
        case when low + high < 1 then st_linesubstring(shape, low, 1 - high) end,
        coalesce(last, st_endpoint(shape))])
    from (values (
        2 * coalesce(st_distance(first, st_startpoint(shape)), 0) / greatest(st_length(shape), 1e-9),
        2 * coalesce(st_distance(last, st_endpoint(shape)), 0) / greatest(st_length(shape), 1e-9)
    )) as trimmed (low, high)
$$;

-- Make one node of those that pg_temp.rung joins. A short chain between them, such as a gap in the median, goes.
create or replace function hotspot_data.join_rungs(width double precision, round integer) returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
begin
    if not exists (select from pg_temp.rung) then
        return;
    end if;
    create temporary table joined as
    with groups as (
        select node, component from pgr_connectedcomponents(
            'select row_number() over () as id, a as source, b as target, 1 as cost from pg_temp.rung')
    ),
    places as (
        select component, st_centroid(st_collect(place order by place)) as place
        from pg_temp.rung inner join groups on node = a group by component
    )
    select * from groups inner join places using (component);
    analyze pg_temp.joined;

    delete from pg_temp.chain using pg_temp.joined as a, pg_temp.joined as b
    where a.node = source and b.node = target and a.component = b.component
        and (source <> target or lines > 1) and st_length(shape) <= 2 * width;
    update pg_temp.chain set
        source = coalesce(a.component, own.source), target = coalesce(b.component, own.target),
        shape = st_removerepeatedpoints(hotspot_data.with_ends(own.shape, a.place, b.place)),
        is_moved = true, due = round + 1
    from pg_temp.chain as own
    left join pg_temp.joined as a on a.node = own.source
    left join pg_temp.joined as b on b.node = own.target
    where own.id = chain.id and coalesce(a.node, b.node) is not null;
    delete from pg_temp.rung;
    drop table pg_temp.joined;
end $$;

-- Make one node of the ends of a chain that has shrunk to next to nothing.
create or replace function hotspot_data.join_scraps(width double precision, round integer) returns void
language plpgsql set search_path from current as $$
begin
    insert into pg_temp.rung
    select source, target, st_startpoint(shape) from pg_temp.chain where is_moved and st_length(shape) <= width / 20;
    perform hotspot_data.join_rungs(width, round);
end $$;

-- A street that crosses a divided road at a slant leaves two junctions a little apart. Make them one, unless many
-- follow each other, as at an interchange, and would draw in streets from further than `width`.
create or replace function hotspot_data.join_crossings(width double precision) returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
begin
    create temporary table link as
    with junctions as (
        select node, max(lines) > 1 as is_on_centre from pg_temp.chain, unnest(array[source, target]) as node
        group by node having count(*) > 2 or count(*) > count(distinct source + target)
    ),
    short as (
        select *, count(*) over (partition by least(source, target), greatest(source, target)) as twins
        from pg_temp.chain where is_moved and source <> target and st_length(shape) <= 1.5 * width
    )
    select id, source, target, 1 as cost, st_collect(st_startpoint(shape), st_endpoint(shape)) as ends,
        st_lineinterpolatepoint(shape, case when a.is_on_centre = b.is_on_centre then 0.5
            else b.is_on_centre::integer end) as place
    from short inner join junctions as a on a.node = source inner join junctions as b on b.node = target
    where twins > 1 and (a.is_on_centre or b.is_on_centre) and st_length(shape) <= width
        or lines > 1 and st_length(shape) <= width / 2;
    if exists (select from pg_temp.link) then
        insert into pg_temp.rung
        select source, target, place
        from (
            select link.*, st_collect(ends) over (partition by component) as all_ends
            from pg_temp.link inner join pgr_connectedcomponents('select * from pg_temp.link') on node = source
        ) as grouped
        where st_maxdistance(all_ends, all_ends) <= 1.5 * width;
    end if;
    perform hotspot_data.join_rungs(width, 0);
    drop table pg_temp.link;
end $$;

-- The two halves of a gap in the median are zipped too, into a stub on the centre line. Remove such stubs.
create or replace function hotspot_data.prune_stubs(width double precision) returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
begin
    with ends as (
        select id, count(*) over (partition by node) as degree from pg_temp.chain, unnest(array[source, target]) as node
    )
    delete from pg_temp.chain
    where lines > 1 and st_length(shape) <= width / 2
        and id in (select id from ends group by id having min(degree) = 1 and max(degree) > 2);
end $$;

-- Each carriageway had nodes of its own. Remove those at which a centre line only goes on as it was.
create or replace function hotspot_data.dissolve_centre_lines() returns void
language plpgsql set search_path from current set enable_nestloop = off as $$
begin
    create temporary table seam as
    select node as id, min(chain.id) as source, max(chain.id) as target, 1 as cost
    from pg_temp.chain, unnest(array[source, target]) as node
    group by node
    having count(*) = 2 and max(lines) > 1 and count(distinct (name, class, exposure)) = 1;
    analyze pg_temp.chain, pg_temp.seam;
    if exists (select from pg_temp.seam) then
        with members as (
            select component, chain.*
            from pgr_connectedcomponents('select * from pg_temp.seam') inner join pg_temp.chain on chain.id = node
        ),
        runs as (
            select component, array_agg(id) as ids, st_linemerge(st_collect(shape order by id)) as shape
            from members group by component
        ),
        ends as (
            select component, ids, runs.shape,
                min(own.node) filter (where own.place = st_startpoint(runs.shape)) as source,
                min(own.node) filter (where own.place = st_endpoint(runs.shape)) as target
            from runs
            inner join members as chain using (component)
            cross join lateral (values (source, st_startpoint(chain.shape)), (target, st_endpoint(chain.shape)))
                as own (node, place)
            where not exists (select from pg_temp.seam where seam.id = own.node)
                and geometrytype(runs.shape) = 'LINESTRING'
            group by component, ids, runs.shape
        ),
        whole as (
            update pg_temp.chain set (source, target, shape, lines) = (ends.source, ends.target, ends.shape, 2)
            from ends where chain.id = component and ends.source <> ends.target returning component, ids
        )
        delete from pg_temp.chain where id in (select unnest(array_remove(ids, component::integer)) from whole);
    end if;
    drop table pg_temp.seam;
end $$;

-- Merge the divided roads of pg_temp.chain, and give the length of their centre lines in metres. Chains are of one
-- street if they share a name, or have none and are of one class.
create or replace function hotspot_data.merge_carriageways(net hotspot_data.network) returns double precision
language plpgsql set search_path from current as $$
declare
    width double precision := net.merge_width / net.unit;
    merged double precision;
begin
    -- A new table, since this transaction could not use an index that it made on rows which it had updated.
    alter table pg_temp.chain rename to drawn;
    create temporary table chain as
    with keyed as materialized (
        select name, (select array_agg(concat(core, ' ', kind)) from hotspot_data.street_keys(name)) as streets
        from pg_temp.drawn group by name
    )
    select drawn.*, coalesce(streets, array[concat(' ', class)]) as streets, 1 as lines, 1 as due, false as is_moved
    from pg_temp.drawn left join keyed using (name);
    alter table pg_temp.chain alter is_moved set default false;
    drop table pg_temp.drawn;
    create index on pg_temp.chain using gist (shape);
    create temporary table rung (a integer, b integer, place geometry);

    for round in 1..8 loop
        perform hotspot_data.find_pairs(width, round);
        exit when not exists (select from pg_temp.pair);
        perform hotspot_data.zip_pairs(width);
        perform hotspot_data.join_rungs(width, round);
        perform hotspot_data.join_scraps(width, round);
        drop table pg_temp.pair;
    end loop;
    -- Without a column of exposure, a metre of centre line counts as a metre of any street.
    update pg_temp.chain set exposure = 1 where not net.has_exposure;
    perform hotspot_data.prune_stubs(width);
    merged := (select coalesce(sum(st_length(shape)), 0) * net.unit from pg_temp.chain where lines > 1);
    perform hotspot_data.dissolve_centre_lines();
    perform hotspot_data.join_crossings(width);
    perform hotspot_data.join_scraps(width, 0);
    perform hotspot_data.dissolve_centre_lines();
    drop table if exists pg_temp.pair, pg_temp.rung;
    return merged;
end $$;
