-- Events matched to lanes and turning movements, and counted by them.

create or replace view hotspot.lane_matchings as
select
    m.lane_map,
    d.name as dataset,
    m.heading_column,
    m.accuracy_m,
    m.events,
    m.matched,
    m.sure,
    m.in_movements,
    m.without_heading,
    m.warning,
    m.version != d.version as is_stale,
    m.created_at
from hotspot_data.lane_matching as m
inner join hotspot_data.dataset as d on m.dataset_id = d.id;
comment on view hotspot.lane_matchings is
'Datasets that are matched to a lane map. sure counts the events with no doubt. One is_stale
once its events have changed.';

create or replace view hotspot.lane_events as
select
    e.fid,
    m.lane_map,
    d.name as dataset,
    e.event_id,
    e.count,
    e.heading,
    e.lane_id,
    e.is_reversed,
    e.offset_m,
    e.lane_probability,
    e.other_lanes,
    e.movement_id,
    e.turn,
    e.movement_probability,
    e.doubt,
    e.geom
from hotspot_data.lane_event as e
inner join hotspot_data.lane_matching as m on e.matching_id = m.id
inner join hotspot_data.dataset as d on m.dataset_id = d.id;
comment on view hotspot.lane_events is
'Events with their likeliest lane, and in an intersection their likeliest movement. doubt is null where both have a
probability of 0.8 or more. other_lanes have one of 0.05 or more. Key: fid.';

create or replace view hotspot.lane_counts as
select
    c.fid,
    m.lane_map,
    d.name as dataset,
    c.lane_id,
    c.events,
    c.sure_events,
    c.expected_events,
    s.geom
from hotspot_data.lane_count as c
inner join hotspot_data.lane_matching as m on c.matching_id = m.id
inner join hotspot_data.dataset as d on m.dataset_id = d.id
inner join hotspot_data.lane_surface as s on c.lane_id = s.lane_id and m.lane_map = s.lane_map;
comment on view hotspot.lane_counts is
'Events by lane: those for which it is the likeliest, those of them with a probability of 0.8 or more, and the sum of
all events'' probabilities. Key: fid.';

create or replace view hotspot.movement_counts as
select
    c.fid,
    m.lane_map,
    d.name as dataset,
    c.movement_id,
    v.intersection_id,
    v.approach,
    v.turn,
    v.from_street,
    v.to_street,
    c.events,
    c.sure_events,
    c.expected_events,
    v.geom
from hotspot_data.lane_count as c
inner join hotspot_data.lane_matching as m on c.matching_id = m.id
inner join hotspot_data.dataset as d on m.dataset_id = d.id
inner join hotspot_data.movement as v on c.movement_id = v.movement_id and m.lane_map = v.lane_map;
comment on view hotspot.movement_counts is 'Events by turning movement, counted as in lane_counts. Key: fid.';

-- A heading in degrees or as a point of the compass, with its standard error. Both are null for any other text.
create or replace function hotspot_data.heading_of(
    given text, out heading double precision, out spread double precision
)
language plpgsql immutable set search_path from current as $$
declare
    number text := substring(given from '^\s*([-+]?[0-9]{1,3}(?:[.,][0-9]{0,30})?)\s*°?\s*$');
    point integer;
begin
    if number is not null then
        if abs(replace(number, ',', '.')::double precision) <= 360 then
            heading := (replace(number, ',', '.')::numeric + 360) % 360;
            spread := 20;
        end if;
        return;
    end if;
    point := array_position(
        '{n, nne, ne, ene, e, ese, se, sse, s, ssw, sw, wsw, w, wnw, nw, nnw}',
        regexp_replace(lower(given), 'orth|outh|(?<=e)ast|(?<=w)est|b(ound)?\s*$|[\s_/.-]', '', 'g')) - 1;
    heading := 22.5 * point;
    spread := case when point % 4 = 0 then 35 when point is not null then 25 end;
end $$;

-- The column of a dataset that has this name, in any case, or with no name the first of the usual ones.
create or replace function hotspot_data.heading_column(dataset_name text, wanted text) returns text
language plpgsql stable set search_path from current as $$
declare
    usual text[] := '{heading, bearing, course, azimuth, direction_of_travel, travel_direction}'::text[];
    names text[] := array(
        select distinct jsonb_object_keys(attributes) from hotspot_data.event
        where dataset = dataset_name and jsonb_typeof(attributes) = 'object' order by 1);
    chosen text := (
        select name from unnest(names) as name where coalesce(lower(name) = lower(wanted), lower(name) = any(usual))
        order by name = wanted desc, array_position(usual, lower(name)) limit 1);
begin
    if chosen is null then
        perform hotspot_data.refuse(
            format(
                'Dataset %L has no column %s.', dataset_name,
                coalesce(quote_literal(wanted), 'of headings by a usual name')),
            coalesce(
                'Give --heading one of: ' || nullif(array_to_string(names[:40], ', '), '') || '.',
                'Load events that have their direction of travel in a column.'));
    end if;
    return chosen;
end $$;

-- Store the events of a matching and their counts. A lane's probability is shared evenly among its movements.
create or replace function hotspot_data.store_matches(this hotspot_data.lane_matching, dataset_name text) returns void
language sql set search_path from current set jit = off as $$
    with events as materialized (
        select e.fid, e.event_id, e.count, e.geom, h.heading, h.spread
        from hotspot_data.event as e, hotspot_data.heading_of(e.attributes ->> this.heading_column) as h
        where e.dataset = dataset_name
    ),
    near as materialized (
        select e.fid, e.count, n.lane_id, n.is_reversed, n.offset_m, n.distance_m,
            case when min(n.distance_m) filter (where n.weight > 0) over (partition by e.fid) <= 3 * this.accuracy_m
                then n.weight / sum(n.weight) over (partition by e.fid) end as chance
        from events as e, hotspot_data.lanes_near(this.lane_map, e.geom, e.heading, this.accuracy_m, e.spread) as n
        where n.kind in ('driving', 'bus', 'bicycle')
    ),
    lanes as materialized (
        select fid, count, lane_id, sum(chance) as chance,
            (array_agg(is_reversed order by chance desc, is_reversed))[1] as is_reversed, min(offset_m) as offset_m,
            row_number() over (partition by fid order by sum(chance) desc, lane_id) as place
        from near where chance > 0 group by fid, count, lane_id
    ),
    movements as materialized (
        select fid, count, movement_id, sum(chance) as chance,
            sum(sum(chance)) over (partition by fid) >= 0.5
                and row_number() over (partition by fid order by sum(chance) desc, movement_id) = 1 as is_chosen
        from (
            select n.fid, n.count, m.movement_id,
                n.chance / count(*) over (partition by n.fid, n.lane_id, n.is_reversed)
            from near as n inner join hotspot_data.movement_lane as m
                on (m.lane_id, m.lane_map, m.is_reversed) = (n.lane_id, this.lane_map, n.is_reversed)
            where n.chance > 0
        ) as shared (fid, count, movement_id, chance)
        group by fid, count, movement_id
    ),
    counted as (
        insert into hotspot_data.lane_count (matching_id, lane_id, movement_id, events, sure_events, expected_events)
        select this.id, lane_id, movement_id, sum(count * is_chosen::integer), sum(count * (chance >= 0.8)::integer),
            sum(count * chance)
        from (
            select lane_id, null as movement_id, count, chance, place = 1 as is_chosen from lanes
            union all
            select null, movement_id, count, chance, is_chosen from movements
        ) as each
        where chance >= 0.001
        group by lane_id, movement_id order by lane_id, movement_id
    )
    insert into hotspot_data.lane_event (
        matching_id, event_id, count, heading, lane_id, is_reversed, offset_m, lane_probability, other_lanes,
        movement_id, turn, movement_probability, doubt, geom)
    select this.id, e.event_id, e.count, e.heading, l.lane_id, l.is_reversed, l.offset_m, l.chance,
        coalesce(others.lane_ids, '{}'), m.movement_id, v.turn, m.chance,
        case
            when close.fid is null then 'no lane near'
            when l.fid is null then 'no lane in that direction'
            when m.chance < 0.8 then 'which movement'
            when l.chance < 0.8 then 'which lane'
        end,
        e.geom
    from events as e
    left join (select distinct fid from near where distance_m <= 3 * this.accuracy_m) as close on close.fid = e.fid
    left join lanes as l on l.fid = e.fid and l.place = 1
    left join (
        select fid, array_agg(lane_id order by place) filter (where place > 1 and chance >= 0.05) as lane_ids
        from lanes group by fid
    ) as others on others.fid = e.fid
    left join movements as m on m.fid = e.fid and m.is_chosen
    left join hotspot_data.movement as v on v.movement_id = m.movement_id and v.lane_map = this.lane_map
    order by e.fid
$$;

create or replace function hotspot.match_lanes(
    lane_map text, dataset text, heading_column text default null, accuracy_m double precision default 3
) returns hotspot.lane_matchings
language plpgsql security definer set search_path from current as $$
#variable_conflict use_column
declare
    map_name text := hotspot_data.lane_map_named(match_lanes.lane_map);
    ds hotspot_data.dataset := hotspot_data.dataset_named(match_lanes.dataset);
    this hotspot_data.lane_matching;
begin
    perform hotspot_data.check_metres('accuracy', match_lanes.accuracy_m, 0.01, 50);
    perform pg_advisory_xact_lock(hashtext('pghotspot lanes'), hashtext(map_name));
    delete from hotspot_data.lane_matching where lane_map = map_name and dataset_id = ds.id;
    insert into hotspot_data.lane_matching (lane_map, dataset_id, version, heading_column, accuracy_m)
    values (
        map_name, ds.id, ds.version, hotspot_data.heading_column(ds.name, match_lanes.heading_column),
        match_lanes.accuracy_m)
    returning * into this;
    perform hotspot_data.store_matches(this, ds.name);
    update hotspot_data.lane_matching set (events, matched, sure, in_movements, without_heading, warning) = (
        select sum(count), sum(count * (lane_id is not null)::integer), sum(count * (doubt is null)::integer),
            sum(count * (movement_id is not null)::integer), sum(count * (heading is null)::integer),
            case when max(heading) < 10 and count(distinct heading) > 3 then
                'All headings are under 10. If they are codes or radians, turn them into degrees from north.'
            end
        from hotspot_data.lane_event where matching_id = this.id)
    where id = this.id returning * into this;
    if this.without_heading = this.events then
        perform hotspot_data.refuse(
            format('No value of column %L is a heading.', this.heading_column),
            'Give degrees clockwise from north, or points of the compass such as NE, NB or northbound.');
    elsif not exists (
        select from hotspot_data.lane_event where matching_id = this.id and doubt is distinct from 'no lane near'
    ) then
        perform hotspot_data.refuse(
            format('No event of dataset %L is near a lane of %L.', ds.name, map_name),
            'Check the map''s --origin or --crs, or give a larger --accuracy.');
    end if;
    return (select shown from hotspot.lane_matchings as shown where lane_map = map_name and dataset = ds.name);
end $$;
comment on function hotspot.match_lanes is
'Match a dataset''s events to lanes and movements, in place of its last matching to this map. It fills lane_events,
lane_counts and movement_counts. accuracy_m is the standard error of an event''s position.';
