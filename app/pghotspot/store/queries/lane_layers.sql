-- layer_lanes --
-- The view of this name, for one map.
select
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
    st_asbinary(geom) as geom
from hotspot.lanes
where lane_map = %(name)s
order by fid;

-- layer_lane_surfaces --
-- The view of this name, for one map.
select
    lane_id,
    kind,
    is_inferred,
    intersection_id,
    st_asbinary(geom) as geom
from hotspot.lane_surfaces
where lane_map = %(name)s
order by fid;

-- layer_lane_boundaries --
-- The view of this name, for one map.
select
    boundary_id,
    marking,
    tags,
    st_asbinary(geom) as geom
from hotspot.lane_boundaries
where lane_map = %(name)s
order by fid;

-- layer_lane_bundles --
-- The view of this name, for one map.
select
    bundle_id,
    edge_id,
    position,
    intersection_id,
    length_m,
    st_asbinary(geom) as geom
from hotspot.lane_bundles
where lane_map = %(name)s
order by fid;

-- layer_lane_cross_sections --
-- The view of this name, for one map.
select
    bundle_id,
    is_end,
    st_asbinary(geom) as geom
from hotspot.lane_cross_sections
where lane_map = %(name)s
order by fid;

-- layer_lane_edges --
-- The view of this name, for one map.
select
    edge_id,
    name,
    is_driving,
    start_intersection,
    end_intersection,
    length_m,
    st_asbinary(geom) as geom
from hotspot.lane_edges
where lane_map = %(name)s
order by fid;

-- layer_lane_intersections --
-- The view of this name, for one map.
select
    intersection_id,
    st_asbinary(geom) as geom
from hotspot.lane_intersections
where lane_map = %(name)s
order by fid;

-- layer_lane_movements --
-- The view of this name, for one map.
select
    movement_id,
    intersection_id,
    approach,
    turn,
    from_bundle,
    to_bundle,
    from_street,
    to_street,
    array_to_string(lane_ids, ';') as lane_ids,
    st_asbinary(geom) as geom
from hotspot.lane_movements
where lane_map = %(name)s
order by fid;

-- layer_landmarks --
-- The view of this name, for one map.
select
    landmark_id,
    category,
    kind,
    tags,
    array_to_string(photos, ';') as photos,
    array_to_string(point_clouds, ';') as point_clouds,
    st_asbinary(geom) as geom
from hotspot.landmarks
where lane_map = %(name)s
order by fid;

-- layer_landmark_outlines --
-- The view of this name, for one map.
select
    landmark_id,
    part,
    st_asbinary(geom) as geom
from hotspot.landmark_outlines
where lane_map = %(name)s
order by fid;

-- layer_lane_successors --
-- The view of this name, for one map.
select
    from_lane,
    from_is_reversed,
    to_lane,
    to_is_reversed,
    is_driving
from hotspot.lane_successors
where lane_map = %(name)s
order by fid;

-- layer_lane_changes --
-- The view of this name, for one map.
select
    from_lane,
    from_is_reversed,
    to_lane,
    to_is_reversed,
    side,
    from_m,
    to_m
from hotspot.lane_changes
where lane_map = %(name)s
order by fid;

-- layer_lane_restrictions --
-- The view of this name, for one map.
select
    restriction_id,
    steps
from hotspot.lane_restrictions
where lane_map = %(name)s
order by fid;

-- layer_lane_attributes --
-- The view of this name, for one map.
select
    lane_id,
    bundle_id,
    name,
    value,
    from_m,
    to_m
from hotspot.lane_attributes
where lane_map = %(name)s
order by fid;

-- layer_landmark_lanes --
-- The view of this name, for one map.
select
    landmark_id,
    lane_id,
    is_reversed,
    offset_m
from hotspot.landmark_lanes
where lane_map = %(name)s
order by fid;

-- layer_lane_events --
-- The view of this name, for one map and dataset.
select
    event_id,
    count,
    heading,
    lane_id,
    is_reversed,
    offset_m,
    lane_probability,
    array_to_string(other_lanes, ';') as other_lanes,
    movement_id,
    turn,
    movement_probability,
    doubt,
    st_asbinary(geom) as geom
from hotspot.lane_events
where lane_map = %(name)s and dataset = %(dataset)s
order by fid;

-- layer_lane_counts --
-- The view of this name, for one map and dataset.
select
    lane_id,
    events,
    sure_events,
    expected_events,
    st_asbinary(geom) as geom
from hotspot.lane_counts
where lane_map = %(name)s and dataset = %(dataset)s
order by fid;

-- layer_movement_counts --
-- The view of this name, for one map and dataset.
select
    movement_id,
    intersection_id,
    approach,
    turn,
    from_street,
    to_street,
    events,
    sure_events,
    expected_events,
    st_asbinary(geom) as geom
from hotspot.movement_counts
where lane_map = %(name)s and dataset = %(dataset)s
order by fid;

-- layer_lane_faults --
-- The breaches of a map's rules.
select
    kind,
    subject,
    other,
    metres,
    st_asbinary(geom) as geom
from hotspot.lane_faults(%(name)s)
order by fid;

-- layer_lane_route --
-- The steps of a route.
select
    step,
    lane_id,
    is_reversed,
    action,
    instruction,
    length_m,
    st_asbinary(geom) as geom
from hotspot.lane_route(%(name)s, %(first)s, %(last)s)
order by step;
