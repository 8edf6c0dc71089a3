-- The lane at a point, and what lies at or ahead of a place on one.

-- The metres in a degree of longitude and of latitude, on the ellipsoid.
create or replace function hotspot_data.degree_metres(
    latitude double precision, out east double precision, out north double precision
)
language plpgsql immutable set search_path from current as $$
declare
    flattening double precision := 1 - 0.00669437999 * sind(latitude) ^ 2;
begin
    east := greatest(111319.4908 * cosd(latitude) / sqrt(flattening), 1);
    north := 110574.2758 / flattening ^ 1.5;
end $$;

-- The chance that a standard normal value lies between two bounds. Bounds beyond 6 count as infinite.
create or replace function hotspot_data.normal_between(low double precision, high double precision)
returns double precision
language plpgsql immutable set search_path from current as $$
begin
    return case when high > 6 then 1 else hotspot_data.normal_cdf(high) end
        - case when low < -6 then 0 else hotspot_data.normal_cdf(low) end;
end $$;

-- The lanes within four times `accuracy` of a point in degrees, in each direction of travel. Callers want one within
-- three times: the margin keeps a lane from seeming sure only because its neighbour is just out of reach.
--
-- A lane's weight is the chance that a normal error of position leads onto it, times the density of a normal error of
-- heading. It is 0 where the heading is off by three times `spread`, or by a right angle. Shapes are measured in metres
-- east and north of the point.
create or replace function hotspot_data.lanes_near(
    map_name text, place geometry, heading double precision, accuracy double precision, spread double precision
) returns table (
    lane_id text, kind text, is_reversed boolean, offset_m double precision, distance_m double precision,
    lane_heading double precision, height double precision, weight double precision
)
language plpgsql stable set search_path from current set jit = off set enable_seqscan = off
set plan_cache_mode = force_generic_plan as $$
declare
    size record := hotspot_data.degree_metres(st_y(place));
    east double precision := size.east;
    north double precision := size.north;
    x double precision := -st_x(place);
    y double precision := -st_y(place);
    box geometry := st_expand(place, 4 * accuracy / east, 4 * accuracy / north);
    here geometry := st_point(0, 0, 4326);
begin
    return query
    with near as materialized (
        select s.lane_id, st_distance(st_transscale(s.geom, x, y, east, north), here) as gap
        from hotspot_data.lane_surface as s where s.geom && box and s.lane_map || '' = map_name
    ),
    located as materialized (
        select l.*, near.gap, own.line, st_linelocatepoint(own.line, here) as share,
            0.5 / greatest(l.length_m, 0.5) as step
        from near
        cross join lateral (
            select * from hotspot_data.lane where lane.lane_id = near.lane_id and lane.lane_map = map_name offset 0
        ) as l
        cross join lateral (select st_transscale(l.geom, x, y, east, north) as line offset 0) as own
        where near.gap <= 4 * accuracy and l.length_m > 0
    ),
    footed as materialized (
        select l.*, st_lineinterpolatepoint(l.line, l.share) as foot,
            st_azimuth(
                st_setsrid(st_lineinterpolatepoint(l.line, greatest(l.share - l.step, 0)), 0),
                st_setsrid(st_lineinterpolatepoint(l.line, least(l.share + l.step, 1)), 0)) as azimuth
        from located as l
    ),
    measured as materialized (
        select l.*, st_distance(l.foot, here) as away,
            -- How far the point is past an end of the lane.
            case when l.share in (0, 1) then -st_x(l.foot) * sin(l.azimuth) - st_y(l.foot) * cos(l.azimuth) else 0 end
                as beyond,
            (
                select avg(st_distance(st_transscale(b.geom, x, y, east, north), l.foot))
                from hotspot_data.lane_boundary as b
                where b.boundary_id = any(array[l.left_boundary, l.right_boundary]) and b.lane_map = map_name
            ) as half_width
        from footed as l where l.azimuth is not null
    )
    select l.lane_id, l.kind, way.is_reversed, l.share * l.length_m, l.gap, way.heading, st_z(l.foot),
        case when off.angle >= least(3 * spread, 90) then 0 else
            hotspot_data.normal_between((-l.half_width - at.across) / accuracy, (l.half_width - at.across) / accuracy)
            * hotspot_data.normal_between(-at.along / accuracy, (l.length_m - at.along) / accuracy)
            * coalesce(exp(-0.5 * (off.angle / spread) ^ 2), 1)
        end
    from measured as l
    cross join lateral (
        select sqrt(greatest(l.away ^ 2 - l.beyond ^ 2, 0)) as across, l.share * l.length_m + l.beyond as along
    ) as at
    cross join lateral (
        values (false, degrees(l.azimuth)),
            (true, degrees(l.azimuth) + case when l.azimuth < pi() then 180 else -180 end)
    ) as way (is_reversed, heading)
    cross join lateral (select 180 - abs(180 - abs(way.heading - lanes_near.heading)) as angle) as off
    where l.is_two_way or not way.is_reversed;
end $$;

create or replace function hotspot.lane_at(
    lane_map text, point geometry, heading double precision default null, accuracy_m double precision default 0.5
) returns table (
    lane_id text, is_reversed boolean, offset_m double precision, distance_m double precision,
    lane_heading double precision, probability double precision
)
language plpgsql stable security definer set search_path from current as $$
declare
    place geometry;
begin
    perform hotspot_data.lane_map_named(lane_map), hotspot_data.check_metres('accuracy', accuracy_m, 0.01, 50);
    if st_geometrytype(point) = 'ST_Point' and st_srid(point) <> 0 then
        place := st_transform(point, 4326);
    end if;
    if (abs(st_x(place)) <= 180 and abs(st_y(place)) <= 90) is not true then
        perform hotspot_data.refuse(
            'The place must be a point on the Earth, with an SRID.',
            'Write it as ST_Point(longitude, latitude, 4326).');
    elsif abs(heading) > 360 then
        perform hotspot_data.refuse(
            format('The heading cannot be %s.', heading), 'Give degrees clockwise from north, from 0 to 360.');
    end if;
    return query
    with fitting as (
        select n.*, n.weight / sum(n.weight) over () as chance, min(n.distance_m) over () as nearest
        from hotspot_data.lanes_near(lane_map, place, heading + 360 * (heading < 0)::integer, accuracy_m, 20) as n
        where n.weight > 0 and (abs(n.height - st_z(point)) > 3) is not true
    )
    select f.lane_id, f.is_reversed, f.offset_m, f.distance_m, f.lane_heading, f.chance from fitting as f
    where f.nearest <= 3 * accuracy_m and f.chance >= 0.001
    order by f.chance desc, f.lane_id, f.is_reversed;
end $$;
comment on function hotspot.lane_at is
'The lanes that a point may be on, the likeliest first. heading is in degrees clockwise from north, and accuracy_m is
the standard error of the point. A point with a height leaves out lanes over 3 m above or below it.';

-- A lane, once it is certain that a place lies on it.
create or replace function hotspot_data.lane_with_place(map_name text, wanted text, offset_m double precision)
returns hotspot_data.lane
language plpgsql stable set search_path from current as $$
declare
    lane hotspot_data.lane := hotspot_data.lane_named(map_name, wanted);
begin
    if (offset_m between 0 and lane.length_m + 0.01) is not true then
        perform hotspot_data.refuse(
            format('Lane %L has no place at %s m.', wanted, coalesce(offset_m::text, 'null')),
            format('Give metres along its reference line, from 0 to %s.', round(lane.length_m::numeric, 2)));
    end if;
    return lane;
end $$;

create or replace function hotspot.lane_attributes_at(lane_map text, lane_id text, offset_m double precision)
returns table (name text, value text, from_m double precision, to_m double precision, is_of_bundle boolean)
language sql stable security definer set search_path from current set enable_seqscan = off as $$
    with lane as materialized (select * from hotspot_data.lane_with_place($1, $2, $3)),
    along as (
        select a.name, a.value, a.from_m, a.to_m, false as is_of_bundle
        from hotspot_data.lane_attribute as a where a.lane_id = $2 and a.lane_map = $1
        union all
        select a.name, a.value, a.from_m * scale, a.to_m * scale, true
        from lane
        inner join hotspot_data.lane_bundle as b using (bundle_id, lane_map)
        inner join hotspot_data.lane_attribute as a using (bundle_id, lane_map)
        cross join lateral (select coalesce(lane.length_m / nullif(b.length_m, 0), 1) as scale) as stretched
    ),
    holding as (
        select along.*, rank() over (partition by name, to_m is null order by is_of_bundle, from_m desc) as precedence
        from along, lane
        where case when to_m is null then abs(from_m - $3) <= 1 else $3 between from_m - 1e-6 and to_m + 0.01 end
    )
    select name, value, from_m, to_m, is_of_bundle from holding where precedence = 1 or to_m is null
    order by name, from_m, value
$$;
comment on function hotspot.lane_attributes_at is
'The attributes at a place on a lane: the ranges that cover it, and the points within 1 m. A lane''s own range counts
before its bundle''s of the same name. All metres are along the lane.';

create or replace function hotspot.landmarks_ahead(
    lane_map text, lane_id text, offset_m double precision, within_m double precision, is_reversed boolean default false
) returns table (
    landmark_id text, category text, kind text, on_lane text, distance_m double precision, geom geometry
)
language plpgsql stable security definer set search_path from current set jit = off set enable_seqscan = off as $$
declare
    own hotspot_data.lane := hotspot_data.lane_with_place(lane_map, lane_id, offset_m);
    behind double precision := case when is_reversed then own.length_m - offset_m else offset_m end;
    size record := hotspot_data.degree_metres(st_y(st_startpoint(own.geom)));
    reach double precision := 1.05 * within_m + 20;
    arcs text;
begin
    perform hotspot_data.check_metres('distance', within_m, 0, 100000);
    if is_reversed is null or is_reversed and not own.is_two_way then
        perform hotspot_data.refuse(format('Lane %L is one-way.', lane_id), 'Leave out is_reversed.');
    end if;
    -- The successors of the lanes within reach. Each costs the lane that it leaves, and the start is vertex -1.
    arcs := format(
        'select k.fid as id, k.source, k.target, l.length_m as cost
        from hotspot_data.lane as l
        inner join hotspot_data.lane_link as k on k.from_lane = l.lane_id and k.lane_map = l.lane_map
        where l.geom && %1$L::geometry and l.lane_map = %2$L and k.side is null and (k.is_driving or not %3$L::boolean)
        union all
        select fid, -1, target, %4$s from hotspot_data.lane_link
        where from_lane = %5$L and lane_map = %2$L and source = %6$s and side is null
            and (is_driving or not %3$L::boolean)
        union all
        select 0, -1, -2, 0',
        st_expand(st_envelope(own.geom), reach / size.east, reach / size.north), own.lane_map, own.is_driving,
        greatest(own.length_m - behind, 0), own.lane_id, own.vertex + is_reversed::integer);
    return query
    with entered (on_id, backwards, metres) as (
        select k.to_lane, k.to_is_reversed, reached.agg_cost
        from pgr_drivingdistance(arcs, -1, within_m) as reached
        cross join lateral (select * from hotspot_data.lane_link where fid = reached.edge offset 0) as k
        union all
        select own.lane_id, landmarks_ahead.is_reversed, -behind
    ),
    ahead as (
        select distinct on (t.landmark_id) t.landmark_id, e.on_id, t.metres
        from entered as e
        cross join lateral (
            select tie.landmark_id,
                e.metres + case when e.backwards then l.length_m - tie.offset_m else tie.offset_m end as metres
            from hotspot_data.landmark_lane as tie
            inner join hotspot_data.lane as l on l.lane_id = tie.lane_id and l.lane_map = tie.lane_map
            where tie.lane_id = e.on_id and tie.lane_map = own.lane_map and tie.is_reversed = e.backwards offset 0
        ) as t
        where t.metres between -1e-6 and within_m
        order by t.landmark_id, t.metres, e.on_id
    )
    select a.landmark_id, m.category, m.kind, a.on_id, greatest(a.metres, 0), m.geom::geometry
    from ahead as a
    cross join lateral (
        select * from hotspot_data.landmark as each
        where each.landmark_id = a.landmark_id and each.lane_map = own.lane_map offset 0
    ) as m
    order by 5, 1;
end $$;
comment on function hotspot.landmarks_ahead is
'The landmarks that govern a lane and its successors, within so many metres of driving from a place on it, the nearest
first. Every branch is followed, and no lane is changed.';
