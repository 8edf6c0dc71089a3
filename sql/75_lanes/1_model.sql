-- Lane-level maps in the HiDAM model: its views, and the making and removing of a map.

create or replace view hotspot.lane_maps as
select
    m.name,
    m.format,
    m.source,
    n.name as network,
    m.is_inferred,
    m.lanes,
    m.driving_lanes,
    m.driving_m,
    m.successors,
    m.lane_changes,
    m.edges,
    m.intersections,
    m.movements,
    m.unread,
    m.crs,
    m.bounds,
    m.created_at
from hotspot_data.lane_map as m
left join hotspot_data.network as n on m.network_id = n.id;
comment on view hotspot.lane_maps is
'Lane-level maps, each with the network derived from it. successors and lane_changes are those between driving lanes.
unread counts what the source held and was not understood.';

create or replace view hotspot.lane_edges as
select
    fid,
    lane_map,
    edge_id,
    name,
    is_driving,
    start_intersection,
    end_intersection,
    length_m,
    geom
from hotspot_data.lane_edge;
comment on view hotspot.lane_edges is
'Streets of a lane map, each a sequence of bundles. The line runs on to the centres of its intersections. Key: fid.';

create or replace view hotspot.lane_intersections as
select
    fid,
    lane_map,
    intersection_id,
    geom
from hotspot_data.lane_intersection;
comment on view hotspot.lane_intersections is
'Groups of overlapping bundles that connect edges, at their centres. Key: fid.';

create or replace view hotspot.lane_bundles as
select
    fid,
    lane_map,
    bundle_id,
    edge_id,
    position,
    intersection_id,
    length_m,
    geom
from hotspot_data.lane_bundle;
comment on view hotspot.lane_bundles is
'Lanes that run side by side, with their reference line. Each is at a position along an edge, or in an intersection.
Key: fid.';

create or replace view hotspot.lane_cross_sections as
select
    fid,
    lane_map,
    bundle_id,
    is_end,
    geom
from hotspot_data.cross_section;
comment on view hotspot.lane_cross_sections is
'The boundaries at which a bundle starts and ends, from left to right. Connected bundles share one. Key: fid.';

create or replace view hotspot.lanes as
select
    fid,
    lane_map,
    lane_id,
    bundle_id,
    position,
    kind,
    source_kind,
    is_driving,
    is_two_way,
    is_inferred,
    left_boundary,
    left_is_reversed,
    right_boundary,
    right_is_reversed,
    length_m,
    geom
from hotspot_data.lane;
comment on view hotspot.lanes is
'Lanes, as reference lines in the direction of travel. position counts from the left of the bundle. One that is_driving
is open to cars. A boundary is reversed if it is drawn against the lane. Key: fid.';

create or replace view hotspot.lane_surfaces as
select
    s.fid,
    s.lane_map,
    s.lane_id,
    l.kind,
    l.is_inferred,
    b.intersection_id,
    s.geom
from hotspot_data.lane_surface as s
inner join hotspot_data.lane as l on s.lane_id = l.lane_id and s.lane_map = l.lane_map
inner join hotspot_data.lane_bundle as b on l.bundle_id = b.bundle_id and l.lane_map = b.lane_map;
comment on view hotspot.lane_surfaces is 'Lanes, as the surfaces between their boundaries. Key: fid.';

create or replace view hotspot.lane_boundaries as
select
    fid,
    lane_map,
    boundary_id,
    marking,
    tags,
    geom
from hotspot_data.lane_boundary;
comment on view hotspot.lane_boundaries is
'The lines along the sides of lanes. marking is solid, dashed, solid_dashed, dashed_solid or solid_solid, from the left
of the line; or curb, edge, barrier or none. Key: fid.';

create or replace view hotspot.lane_successors as
select
    fid,
    lane_map,
    from_lane,
    from_is_reversed,
    to_lane,
    to_is_reversed,
    is_driving
from hotspot_data.lane_link
where side is null and not is_copy;
comment on view hotspot.lane_successors is
'Which lane leads on to which. A two-way lane is reversed where it is travelled against its line. Key: fid.';

create or replace view hotspot.lane_changes as
select
    fid,
    lane_map,
    from_lane,
    from_is_reversed,
    to_lane,
    to_is_reversed,
    side,
    from_m,
    to_m
from hotspot_data.lane_link
where side is not null and not is_copy;
comment on view hotspot.lane_changes is
'The lane changes that cars may make, to the driver''s left or right, within a range along from_lane. Key: fid.';

create or replace view hotspot.lane_restrictions as
select
    fid,
    lane_map,
    restriction_id,
    steps
from hotspot_data.lane_restriction;
comment on view hotspot.lane_restrictions is
'Ways across several junctions that are banned. Each of the steps lists bundles; no route takes one of each in turn.
Key: fid.';

create or replace view hotspot.lane_movements as
select
    m.fid,
    m.lane_map,
    m.movement_id,
    m.intersection_id,
    m.approach,
    m.turn,
    m.from_bundle,
    m.to_bundle,
    m.from_street,
    m.to_street,
    array(
        select distinct l.lane_id from hotspot_data.movement_lane as l
        where l.movement_id = m.movement_id and l.lane_map = m.lane_map
        order by l.lane_id
    ) as lane_ids,
    m.geom
from hotspot_data.movement as m;
comment on view hotspot.lane_movements is
'The ways through an intersection, such as northbound and left. turn is straight, left, right or u_turn. Key: fid.';

create or replace view hotspot.lane_attributes as
select
    fid,
    lane_map,
    lane_id,
    bundle_id,
    name,
    value,
    from_m,
    to_m
from hotspot_data.lane_attribute;
comment on view hotspot.lane_attributes is
'What holds along the reference line of a lane or a bundle: for a range, or with no to_m at a point.
Editable. Key: fid.';

create or replace view hotspot.landmarks as
select
    fid,
    lane_map,
    landmark_id,
    category,
    kind,
    tags,
    photos,
    point_clouds,
    geom
from hotspot_data.landmark;
comment on view hotspot.landmarks is
'Objects of a lane map, at their centres. category is marking, sign, light or barrier on the road, and else outdoor.
photos and point_clouds hold addresses or paths. Editable. Key: fid.';

create or replace view hotspot.landmark_outlines as
select
    fid,
    lane_map,
    landmark_id,
    part,
    geom
from hotspot_data.landmark_outline;
comment on view hotspot.landmark_outlines is
'The shapes of landmarks. part is line, or outer or inner for the ring of an area. Editable. Key: fid.';

create or replace view hotspot.landmark_lanes as
select
    fid,
    lane_map,
    landmark_id,
    lane_id,
    is_reversed,
    offset_m
from hotspot_data.landmark_lane;
comment on view hotspot.landmark_lanes is
'The lanes that an on-road landmark governs, in which direction, and from where along each. Editable. Key: fid.';

create or replace function hotspot_data.lane_map_named(wanted text) returns text
language plpgsql stable set search_path from current as $$
begin
    if not exists (select from hotspot_data.lane_map where name = wanted) then
        perform hotspot_data.refuse_unknown(
            'lane map', wanted, array(select name from hotspot_data.lane_map order by name),
            'Make one with `pghotspot lanes add`.');
    end if;
    return wanted;
end $$;

create or replace function hotspot_data.lane_named(map_name text, wanted text) returns hotspot_data.lane
language plpgsql stable set search_path from current as $$
declare
    known hotspot_data.lane;
begin
    select * into known from hotspot_data.lane where lane_id = wanted and lane_map = map_name;
    if not found then
        perform hotspot_data.refuse(
            format('Lane map %L has no lane %L.', hotspot_data.lane_map_named(map_name), wanted),
            format(
                'Its ids look like %L. See hotspot.lanes, or find one with hotspot.lane_at().',
                (select lane_id from hotspot_data.lane where lane_map = map_name and is_driving limit 1)));
    end if;
    return known;
end $$;

-- Refuse names that are taken. Gives the name of the network to derive, and whether that replaces the map's own.
create or replace function hotspot_data.check_new_lane_map(
    wanted text, network text, replaces boolean, out network_name text, out replaces_network boolean
)
language plpgsql set search_path from current as $$
declare
    old hotspot.lane_maps;
begin
    perform hotspot_data.check_name('lane map', wanted);
    perform pg_advisory_xact_lock(hashtext('pghotspot lanes'), hashtext(wanted));
    select * into old from hotspot.lane_maps where name = wanted;
    if found and not replaces then
        perform hotspot_data.refuse(
            format('There is already a lane map named %L.', wanted),
            'Choose another name, or replace it with --replace.');
    end if;
    network_name := coalesce(network, old.network, wanted);
    replaces_network := network_name is not distinct from old.network;
    perform hotspot_data.check_name('network', network_name);
    perform hotspot_data.refuse(
        format('There is already a network named %L, and it is not derived from this lane map.', name),
        'Give the derived network another name with --network.')
    from hotspot_data.network where name = network_name and not replaces_network;
end $$;

-- Count what a load has stored.
create or replace function hotspot_data.finish_lane_map(wanted text, derived integer) returns hotspot.lane_maps
language plpgsql security definer set search_path from current as $$
begin
    analyze hotspot_data.lane_edge, hotspot_data.lane_intersection, hotspot_data.lane_bundle,
        hotspot_data.cross_section, hotspot_data.landmark,
        hotspot_data.lane_boundary, hotspot_data.lane, hotspot_data.lane_surface, hotspot_data.lane_link,
        hotspot_data.movement, hotspot_data.movement_lane, hotspot_data.lane_attribute,
        hotspot_data.landmark_outline, hotspot_data.landmark_lane;
    update hotspot_data.lane_map set
        network_id = derived,
        (lanes, driving_lanes, driving_m) = (
            select count(*), count(*) filter (where is_driving), coalesce(sum(length_m) filter (where is_driving), 0)
            from hotspot_data.lane where lane_map = wanted),
        (successors, lane_changes) = (
            select count(*) - count(side), count(side)
            from hotspot_data.lane_link where lane_map = wanted and is_driving and not is_copy),
        edges = (select count(*) from hotspot_data.lane_edge where lane_map = wanted),
        intersections = (select count(*) from hotspot_data.lane_intersection where lane_map = wanted),
        movements = (select count(*) from hotspot_data.movement where lane_map = wanted),
        bounds = (
            select array[st_xmin(box), st_ymin(box), st_xmax(box), st_ymax(box)]
            from (select st_extent(geom) as box from hotspot_data.lane_surface where lane_map = wanted) as extent)
    where name = wanted;
    return (select made from hotspot.lane_maps as made where name = wanted);
end $$;

create or replace function hotspot.drop_lane_map(name text) returns void
language plpgsql set search_path from current as $$
declare
    derived integer;
begin
    perform hotspot_data.lane_map_named(drop_lane_map.name);
    delete from hotspot_data.lane_map as m where m.name = drop_lane_map.name returning network_id into derived;
    delete from hotspot_data.network
    where id = derived and not exists (select from hotspot_data.dataset where network_id = derived);
end $$;
comment on function hotspot.drop_lane_map is
'Remove a lane map with its matched events, and its derived network unless a dataset uses that.';
