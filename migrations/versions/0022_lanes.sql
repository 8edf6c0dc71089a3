-- Lane-level maps. Each part has its source's id, which is unique within its map, and comes first in every index.
create table hotspot_data.lane_map (
    name text primary key,
    format text not null,
    source text not null,
    crs text not null,  -- of exports
    network_id integer references hotspot_data.network on delete set null,  -- the one that was derived from it
    is_inferred boolean not null,
    lanes integer,
    driving_lanes integer,
    driving_m double precision,
    successors integer,
    lane_changes integer,
    edges integer,
    intersections integer,
    movements integer,
    unread jsonb not null,
    bounds double precision[],
    created_at timestamptz not null default now()
);

create table hotspot_data.lane_intersection (
    fid bigint generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    intersection_id text not null,
    geom geometry (pointz, 4326) not null,
    unique (intersection_id, lane_map)
);
create index on hotspot_data.lane_intersection using gist (geom);

create table hotspot_data.lane_edge (
    fid bigint generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    edge_id text not null,
    name text,
    is_driving boolean not null,
    start_intersection text,
    end_intersection text,
    length_m double precision not null,
    geom geometry (linestringz, 4326) not null,
    unique (edge_id, lane_map)
);
create index on hotspot_data.lane_edge using gist (geom);

create table hotspot_data.lane_bundle (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    bundle_id text not null,
    edge_id text,
    position integer,  -- along its edge
    intersection_id text,
    length_m double precision not null,
    geom geometry (linestringz, 4326) not null,
    unique (bundle_id, lane_map),
    foreign key (edge_id, lane_map) references hotspot_data.lane_edge (edge_id, lane_map) on delete cascade,
    foreign key (intersection_id, lane_map)
    references hotspot_data.lane_intersection (intersection_id, lane_map) on delete cascade,
    constraint bundle_is_of_an_edge_or_an_intersection check (num_nonnulls(edge_id, intersection_id) = 1)
);
create index on hotspot_data.lane_bundle (edge_id);
create index on hotspot_data.lane_bundle (intersection_id);
create index on hotspot_data.lane_bundle using gist (geom);

create table hotspot_data.cross_section (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    bundle_id text not null,
    is_end boolean not null,
    geom geometry (linestringz, 4326) not null,
    unique (bundle_id, lane_map, is_end),
    foreign key (bundle_id, lane_map) references hotspot_data.lane_bundle (bundle_id, lane_map) on delete cascade
);
create index on hotspot_data.cross_section using gist (geom);

create table hotspot_data.lane_boundary (
    fid bigint generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    boundary_id text not null,
    marking text not null,
    tags jsonb not null,
    geom geometry (linestringz, 4326) not null,
    unique (boundary_id, lane_map)
);
create index on hotspot_data.lane_boundary using gist (geom);

create table hotspot_data.lane (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    lane_id text not null,
    bundle_id text not null,
    position integer not null,  -- from the left of its bundle
    vertex integer not null,  -- of the routing graph; travelled in reverse, it has the next
    kind text not null,
    source_kind text not null,
    is_driving boolean not null,
    is_two_way boolean not null,
    is_inferred boolean not null,
    left_boundary text not null,
    left_is_reversed boolean not null,
    right_boundary text not null,
    right_is_reversed boolean not null,
    length_m double precision not null,
    geom geometry (linestringz, 4326) not null,
    unique (lane_id, lane_map),
    unique (bundle_id, lane_map, position),
    foreign key (bundle_id, lane_map) references hotspot_data.lane_bundle (bundle_id, lane_map) on delete cascade,
    foreign key (left_boundary, lane_map)
    references hotspot_data.lane_boundary (boundary_id, lane_map) on delete cascade,
    foreign key (right_boundary, lane_map)
    references hotspot_data.lane_boundary (boundary_id, lane_map) on delete cascade
);
create index on hotspot_data.lane (left_boundary);
create index on hotspot_data.lane (right_boundary);
create index on hotspot_data.lane using gist (geom);

create table hotspot_data.lane_surface (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    lane_id text not null,
    geom geometry (polygonz, 4326) not null,
    unique (lane_id, lane_map),
    foreign key (lane_id, lane_map) references hotspot_data.lane (lane_id, lane_map) on delete cascade
);
create index on hotspot_data.lane_surface using gist (geom);

-- Successors, and with a side lane changes, as the arcs of the routing graph. A copy leaves one of the further
-- vertices by which that graph obeys restrictions.
create table hotspot_data.lane_link (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    from_lane text not null,
    from_is_reversed boolean not null,
    to_lane text not null,
    to_is_reversed boolean not null,
    side text check (side in ('left', 'right')),
    from_m double precision,
    to_m double precision,
    is_driving boolean not null,
    is_copy boolean not null,
    source integer not null,
    target integer not null,
    cost double precision not null,
    foreign key (from_lane, lane_map) references hotspot_data.lane (lane_id, lane_map) on delete cascade,
    foreign key (to_lane, lane_map) references hotspot_data.lane (lane_id, lane_map) on delete cascade
);
create index on hotspot_data.lane_link (from_lane);
create index on hotspot_data.lane_link (to_lane);

create table hotspot_data.lane_restriction (
    fid bigint generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    restriction_id text not null,
    steps jsonb not null
);

create table hotspot_data.movement (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    movement_id text not null,
    intersection_id text not null,
    from_bundle text,
    to_bundle text,
    from_street text,
    to_street text,
    approach text not null,
    turn text not null check (turn in ('straight', 'left', 'right', 'u_turn')),
    geom geometry (linestringz, 4326) not null,
    unique (movement_id, lane_map),
    foreign key (intersection_id, lane_map)
    references hotspot_data.lane_intersection (intersection_id, lane_map) on delete cascade
);
create index on hotspot_data.movement (intersection_id);
create index on hotspot_data.movement using gist (geom);

create table hotspot_data.movement_lane (
    lane_map text not null,
    movement_id text not null,
    lane_id text not null,
    is_reversed boolean not null,
    primary key (lane_id, lane_map, is_reversed, movement_id),
    foreign key (movement_id, lane_map) references hotspot_data.movement (movement_id, lane_map) on delete cascade
);
create index on hotspot_data.movement_lane (movement_id);

create table hotspot_data.lane_attribute (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    lane_id text,
    bundle_id text,
    name text not null,
    value text not null,
    from_m double precision not null,
    to_m double precision,
    foreign key (lane_id, lane_map) references hotspot_data.lane (lane_id, lane_map) on delete cascade,
    foreign key (bundle_id, lane_map) references hotspot_data.lane_bundle (bundle_id, lane_map) on delete cascade,
    constraint attribute_is_of_a_lane_or_a_bundle check (num_nonnulls(lane_id, bundle_id) = 1),
    constraint range_runs_forward_from_zero check (from_m >= 0 and from_m < 'infinity' and to_m >= from_m)
);
create index on hotspot_data.lane_attribute (lane_id);
create index on hotspot_data.lane_attribute (bundle_id);

create table hotspot_data.landmark (
    fid bigint generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    landmark_id text not null,
    category text not null,
    is_on_road boolean not null generated always as (category != 'outdoor') stored,
    kind text not null,
    tags jsonb not null default '{}',
    photos text[] not null default '{}',
    point_clouds text[] not null default '{}',
    geom geometry (pointz, 4326) not null,
    unique (landmark_id, lane_map),
    unique (landmark_id, lane_map, is_on_road),
    constraint category_is_marking_sign_light_barrier_or_outdoor
    check (category in ('marking', 'sign', 'light', 'barrier', 'outdoor')),
    constraint tags_are_an_object check (jsonb_typeof(tags) = 'object')
);
create index on hotspot_data.landmark using gist (geom);

create table hotspot_data.landmark_outline (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    landmark_id text not null,
    part text not null default 'line',
    geom geometry (linestringz, 4326) not null,
    foreign key (landmark_id, lane_map) references hotspot_data.landmark (landmark_id, lane_map) on delete cascade,
    constraint part_is_line_outer_or_inner check (part in ('line', 'outer', 'inner')),
    constraint ring_is_closed check (part = 'line' or st_isclosed(geom))
);
create index on hotspot_data.landmark_outline (landmark_id);
create index on hotspot_data.landmark_outline using gist (geom);

create table hotspot_data.landmark_lane (
    fid bigint generated always as identity primary key,
    lane_map text not null,
    landmark_id text not null,
    is_on_road boolean not null default true check (is_on_road),
    lane_id text not null,
    is_reversed boolean not null default false,
    offset_m double precision not null,
    constraint only_an_on_road_landmark_governs_a_lane foreign key (landmark_id, lane_map, is_on_road)
    references hotspot_data.landmark (landmark_id, lane_map, is_on_road) on delete cascade,
    foreign key (lane_id, lane_map) references hotspot_data.lane (lane_id, lane_map) on delete cascade,
    constraint offset_is_not_negative check (offset_m >= 0 and offset_m < 'infinity')
);
create index on hotspot_data.landmark_lane (landmark_id);
create index on hotspot_data.landmark_lane (lane_id);

-- A dataset's events as they were matched to a map, and their counts.
create table hotspot_data.lane_matching (
    id integer generated always as identity primary key,
    lane_map text not null references hotspot_data.lane_map on delete cascade,
    dataset_id integer not null references hotspot_data.dataset on delete cascade,
    version bigint not null,
    heading_column text not null,
    accuracy_m double precision not null,
    events bigint,
    matched bigint,
    sure bigint,
    in_movements bigint,
    without_heading bigint,
    warning text,
    created_at timestamptz not null default now(),
    unique (lane_map, dataset_id)
);

create table hotspot_data.lane_event (
    fid bigint generated always as identity primary key,
    matching_id integer not null references hotspot_data.lane_matching on delete cascade,
    event_id text not null,
    count integer not null,
    heading double precision,
    lane_id text,
    is_reversed boolean,
    offset_m double precision,
    lane_probability double precision,
    other_lanes text[] not null,
    movement_id text,
    turn text,
    movement_probability double precision,
    doubt text,
    geom geometry (point, 4326) not null
);
create index on hotspot_data.lane_event (matching_id);
create index on hotspot_data.lane_event using gist (geom);

create table hotspot_data.lane_count (
    fid bigint generated always as identity primary key,
    matching_id integer not null references hotspot_data.lane_matching on delete cascade,
    lane_id text,
    movement_id text,
    events bigint not null,
    sure_events bigint not null,
    expected_events double precision not null,
    check (num_nonnulls(lane_id, movement_id) = 1)
);
create index on hotspot_data.lane_count (matching_id);
create index on hotspot_data.lane_count (lane_id);
create index on hotspot_data.lane_count (movement_id);
