-- The rules of the model that no constraint can hold.

create or replace function hotspot.lane_faults(lane_map text)
returns table (fid bigint, kind text, subject text, other text, metres double precision, geom geometry)
language sql stable security definer set search_path from current set jit = off as $$
    with lane as not materialized (
        select * from hotspot_data.lane where lane_map = (select hotspot_data.lane_map_named($1))
    ),
    joints as (
        select a.lane_id as before, b.lane_id as after, ours.geom as our_side, theirs.geom as their_side,
            st_pointn(a.geom, case when k.from_is_reversed then 1 else -1 end) as leaves,
            st_pointn(b.geom, case when k.to_is_reversed then -1 else 1 end) as enters
        from hotspot.lane_successors as k
        inner join lane as a on a.lane_id = k.from_lane
        inner join lane as b on b.lane_id = k.to_lane
        inner join hotspot_data.cross_section as ours
            on (ours.bundle_id, ours.lane_map, ours.is_end) = (a.bundle_id, $1, not k.from_is_reversed)
        inner join hotspot_data.cross_section as theirs
            on (theirs.bundle_id, theirs.lane_map, theirs.is_end) = (b.bundle_id, $1, k.to_is_reversed)
        where k.lane_map = $1
    ),
    gaps as materialized (
        select before, after, leaves, abs(st_z(leaves) - st_z(enters)) as rise,
            case when st_dwithin(leaves, enters, 1e-7) then 0 else greatest(
                st_distance(leaves::geography, their_side::geography),
                st_distance(enters::geography, our_side::geography))
            end as gap
        from joints
    ),
    ranges as (
        select a.*, coalesce(a.lane_id, a.bundle_id) as owner, coalesce(l.length_m, b.length_m) as length_m,
            coalesce(l.geom, b.geom) as geom,
            max(a.to_m) over (
                partition by a.lane_id, a.bundle_id, a.name order by a.from_m, a.fid
                rows between unbounded preceding and 1 preceding) as covered
        from hotspot_data.lane_attribute as a
        left join lane as l on l.lane_id = a.lane_id
        left join hotspot_data.lane_bundle as b on b.bundle_id = a.bundle_id and b.lane_map = $1
        where a.lane_map = $1
    ),
    faults (kind, subject, other, metres, geom) as (
        select 'gap', before, after, gap, leaves from gaps where gap > 0.1
        union all
        select 'step', before, after, rise, leaves from gaps where rise > 0.3
        union all
        select 'twisted lane', lane_id, null, null, st_setsrid((st_isvaliddetail(geom)).location, 4326)
        from hotspot_data.lane_surface where lane_map = $1 and not st_isvalid(geom, 0)
        union all
        select 'unconnected lane', lane_id, null, length_m, st_lineinterpolatepoint(geom, 0.5) from lane
        where is_driving and (select successors > 0 from hotspot_data.lane_map where name = $1)
            and not exists (select from hotspot_data.lane_link where from_lane = lane_id and lane_map = $1)
            and not exists (select from hotspot_data.lane_link where to_lane = lane_id and lane_map = $1)
        union all
        select 'dead end in intersection', l.lane_id, b.intersection_id, null, st_endpoint(l.geom)
        from lane as l inner join hotspot_data.lane_bundle as b using (bundle_id, lane_map)
        where l.is_driving and b.intersection_id is not null
            and not exists (select from hotspot_data.lane_link where from_lane = l.lane_id and lane_map = $1)
        union all
        select 'attribute past the end', owner, name, coalesce(to_m, from_m) - length_m, st_endpoint(geom)
        from ranges where coalesce(to_m, from_m) > length_m + 0.01
        union all
        select 'overlapping ranges', owner, name, least(covered, to_m) - from_m, st_startpoint(geom) from ranges
        -- A lane may come under several rules of priority.
        where to_m is not null and covered > from_m + 0.01 and name not in ('right_of_way', 'yield', 'all_way_stop')
        union all
        select 'landmark past the end', t.landmark_id, lane_id, t.offset_m - l.length_m, st_endpoint(l.geom)
        from hotspot_data.landmark_lane as t inner join lane as l using (lane_id, lane_map)
        where t.offset_m > l.length_m + 0.01
        union all
        select 'signal without a lane', landmark_id, null, null, geom from hotspot_data.landmark as m
        where lane_map = $1 and category in ('sign', 'light') and not exists (
            select from hotspot_data.landmark_lane as t where t.landmark_id = m.landmark_id and t.lane_map = $1)
    )
    select row_number() over (order by kind, subject, other), kind, subject, other, metres, st_force2d(geom) from faults
$$;
comment on function hotspot.lane_faults is
'A point for each breach of the model''s rules, such as a gap between connected bundles. subject and other name the
lanes, landmarks or attributes at fault.';
