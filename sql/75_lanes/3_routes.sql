-- Routes from lane to lane.

-- The lanes of the cheapest way, each with the side to which one changed into it. A two-way lane is left and reached
-- in the direction of its line, unless there is no such way.
create or replace function hotspot_data.lane_path(first hotspot_data.lane, last hotspot_data.lane)
returns table (step integer, lane_id text, is_reversed boolean, side text)
language sql stable set search_path from current as $$
    with ends as (
        select distinct target, to_is_reversed from hotspot_data.lane_link
        where to_lane = last.lane_id and lane_map = last.lane_map and first.lane_id <> last.lane_id
    ),
    paths as materialized (
        select * from pgr_dijkstra(
            format(
                'select fid as id, source, target, cost from hotspot_data.lane_link where lane_map = %L and is_driving',
                first.lane_map),
            array(select generate_series(first.vertex, first.vertex + first.is_two_way::integer)::bigint),
            array(select target::bigint from ends) || -1::bigint)
    ),
    best as (
        select start_vid, end_vid from paths inner join ends on ends.target = end_vid
        where edge = -1 order by start_vid, to_is_reversed, agg_cost, end_vid limit 1
    )
    select 1, first.lane_id, false, null where first.lane_id = last.lane_id
    union all
    select 1, first.lane_id, start_vid > first.vertex, null from best
    union all
    select path_seq + 1, k.to_lane, k.to_is_reversed, k.side
    from paths inner join best using (start_vid, end_vid) inner join hotspot_data.lane_link as k on k.fid = paths.edge
$$;

-- How an instruction ends, as in " into lane 2 of 3 from the left on High Street". `motion` is 'to' or nothing.
create or replace function hotspot_data.lane_in_words(lane hotspot_data.lane, is_reversed boolean, motion text)
returns text
language sql stable set search_path from current as $$
    select
        case when count(*) = 1 then '' else format(
            ' in%s lane %s of %s from the left', motion,
            count(*) filter (
                where case when is_reversed then l.position >= lane.position else l.position <= lane.position end),
            count(*))
        end || coalesce(' on' || case when count(*) = 1 then motion else '' end || ' ' || (
            select e.name from hotspot_data.lane_bundle as b
            inner join hotspot_data.lane_edge as e using (edge_id, lane_map)
            where b.bundle_id = lane.bundle_id and b.lane_map = lane.lane_map), '')
    from hotspot_data.lane as l
    where l.bundle_id = lane.bundle_id and l.lane_map = lane.lane_map and l.is_driving
        and (l.is_two_way or not is_reversed)
$$;

create or replace function hotspot.lane_route(lane_map text, from_lane text, to_lane text)
returns table (
    step integer, lane_id text, is_reversed boolean, action text, instruction text, length_m double precision,
    geom geometry
)
language plpgsql stable security definer set search_path from current set jit = off as $$
#variable_conflict use_column
declare
    map_name text := lane_route.lane_map;
    first hotspot_data.lane := hotspot_data.lane_named(map_name, lane_route.from_lane);
    last hotspot_data.lane := hotspot_data.lane_named(map_name, lane_route.to_lane);
begin
    perform hotspot_data.refuse(
        format('Lane %L is of the kind %s, and not open to cars.', lane.lane_id, lane.kind),
        'Choose a lane that is_driving in hotspot.lanes.')
    from unnest(array[first, last]) as lane where not lane.is_driving;
    return query
    with placed as (
        select p.*, l as lane, b.intersection_id,
            count(*) filter (where p.side is null) over (order by p.step) as stretch,
            lag(b.intersection_id) over (order by p.step) as intersection_before,
            lag(l.bundle_id) over (order by p.step) as bundle_before
        from hotspot_data.lane_path(first, last) as p
        inner join hotspot_data.lane as l on l.lane_id = p.lane_id and l.lane_map = map_name
        inner join hotspot_data.lane_bundle as b on b.bundle_id = l.bundle_id and b.lane_map = map_name
    ),
    -- On entering an intersection: the turn of the movement, and the lane by which it is left.
    turned as (
        select p.*, onward.words as onward, (
            select min(m.turn) from hotspot_data.movement as m
            where m.intersection_id = p.intersection_id and m.lane_map = map_name and p.step > 1
                and p.intersection_id is distinct from p.intersection_before and m.from_bundle = p.bundle_before
                and coalesce(m.to_bundle = onward.bundle_id, exists (
                    select from hotspot_data.movement_lane as own
                    where (own.lane_id, own.lane_map, own.movement_id) = (last.lane_id, map_name, m.movement_id)))
            having count(distinct m.turn) = 1) as turn
        from placed as p
        left join lateral (
            select (later.lane).bundle_id, hotspot_data.lane_in_words(later.lane, later.is_reversed, 'to') as words
            from (
                select * from placed as later
                where p.intersection_id is not null and later.step > p.step
                    and later.intersection_id is distinct from p.intersection_id
                order by later.step limit 1
            ) as later
        ) as onward on true
    )
    select t.step, t.lane_id, t.is_reversed,
        case when t.step = 1 then 'start' else coalesce('change_' || t.side, t.turn, 'continue') end,
        case
            when t.step = 1 then 'Start' || own.words
            when t.side is not null then 'Change ' || t.side || own.words
            when t.turn is null then 'Continue' || own.words
            else case t.turn when 'straight' then 'Go straight' when 'u_turn' then 'Make a U-turn'
                else 'Turn ' || t.turn end || coalesce(t.onward, '')
        end,
        (t.lane).length_m / count(*) over (partition by t.stretch),
        case when t.is_reversed then st_reverse((t.lane).geom) else (t.lane).geom::geometry end
    from turned as t, hotspot_data.lane_in_words(t.lane, t.is_reversed, case when t.side is null then '' else 'to' end)
        as own (words)
    order by t.step;
    if not found then
        perform hotspot_data.refuse(
            format('No route leads from lane %L to lane %L.', first.lane_id, last.lane_id),
            'Mind their directions. `pghotspot lanes check` shows lanes that lead nowhere.');
    end if;
end $$;
comment on function hotspot.lane_route is
'The shortest route for a car, as a row for each lane. Like Lanelet2, it weighs a lane by its left boundary, and a lane
change as 10 m. action is start, continue, change_left, change_right, or on entering an intersection its turn. The sum
of length_m counts the first and last lanes in full; lanes that are joined by changes share their stretch.';
