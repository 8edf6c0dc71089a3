-- What the analyses of sites share.

-- Parameters with `weights` as an object of numbers, whether it was given as one or as 'fatal=10,serious=5'.
create or replace function hotspot_data.with_weights(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    weights jsonb := given -> 'weights';
    pair constant text := '\s*([^=,\s][^=]*?)\s*=([^=,]*)(?:,|$)';
begin
    perform hotspot_data.check_whole('seed', (given ->> 'seed')::numeric, 0, 9007199254740992);
    if weights is null then
        return given;
    elsif given ? 'weight' then
        perform hotspot_data.refuse('Events can be weighed in only one way.', 'Give --weight or --weights, not both.');
    elsif jsonb_typeof(weights) = 'string' and given ->> 'weights' ~ ('^(?:' || pair || ')+$') then
        select jsonb_object_agg(parts[1], parts[2]) into weights
        from regexp_matches(given ->> 'weights', pair, 'g') as parts
        having count(*) = count(distinct parts[1]);
    end if;
    if jsonb_typeof(weights) is distinct from 'object' or weights = '{}' then
        perform hotspot_data.refuse(
            format('The weights %L cannot be read.', given ->> 'weights'),
            'Name each category once, as in fatal=10,serious=5.');
    end if;
    perform hotspot_data.refuse(format('The weight of %L cannot be %L.', key, value), 'Give a number from 0 to 1e15.')
    from jsonb_each_text(weights)
    where case when value ~ '^\s*(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?\s*$' then value::numeric > 1e15 else true end;
    return given || jsonb_build_object(
        'weights', (select jsonb_object_agg(key, value::numeric) from jsonb_each_text(weights)));
end $$;

-- A view cannot test a run's condition or boundary. So a run that has one, and that leads from its places to their
-- events, keeps the ids of those that passed.
create or replace function hotspot_data.keep_chosen(this hotspot_data.run) returns void
language sql set search_path from current as $$
    insert into hotspot_data.chosen_event (run_id, edge_id, event_ids)
    select this.id, coalesce(p.edge_id, s.edge_id), s.event_ids
    from hotspot_data.selection as s
    left join hotspot_data.run_piece as p on (p.run_id, p.id) = (s.run_id, s.edge_id)
    where s.run_id = this.id and this.status = 'done'
$$;

-- The events that a run used, as they are now.
create or replace view hotspot_data.run_event as
select
    r.id as run_id,
    e.*
from hotspot_data.run as r
inner join hotspot_data.dataset as d on r.dataset_id = d.id
inner join hotspot.events as e on d.name = e.dataset
where
    (r.since is null or e.time >= r.since)
    and (r.before is null or e.time < r.before)
    and (r.categories is null or e.category = any(r.categories))
    and (
        (r.condition is null and r.within is null)
        or exists (
            select c.run_id from hotspot_data.chosen_event as c
            where c.run_id = r.id and c.edge_id = e.edge_id and e.event_id = any(c.event_ids)
        )
    );
