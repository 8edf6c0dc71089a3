-- Rankings of sites and corridors.

create or replace view hotspot.sites as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    s.rank,
    s.site_id,
    s.kind,
    s.name,
    s.streets,
    s.length_m,
    s.observed,
    s.by_category,
    s.predicted,
    s.predicted_low,
    s.predicted_high,
    case when r.summary ->> 'years' is null then 'a period' else 'a year' end as per,
    s.excess,
    s.stability,
    s.harm,
    s.predicted_harm,
    s.previous_rank,
    case
        when s.rank <= 10 then '1 to 10'
        when s.rank <= 20 then '11 to 20'
        when s.rank <= 100 then '21 to 100'
        when s.rank <= 500 then '101 to 500'
        else 'over 500'
    end as tier,
    s.geom,
    s.centre
from hotspot_data.site as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.sites is
'The junctions, stretches or corridors of rankings. site_id is the same from run to run. Key: fid.';

create or replace view hotspot.site_events as
select
    (s.fid << 32) + e.fid % 4294967296 as fid,
    s.run_id,
    s.rank,
    s.site_id,
    s.name,
    e.dataset,
    e.event_id,
    e.time,
    e.category,
    e.count,
    e.attributes,
    e.geom
from hotspot_data.site as s
cross join lateral unnest(s.edge_ids, s.lows, s.highs) as p (edge_id, low, high)
inner join
    hotspot_data.run_event as e
    on s.run_id = e.run_id and p.edge_id = e.edge_id and p.low <= e.offset_m and p.high > e.offset_m;
comment on view hotspot.site_events is
'The events at each ranked place that pass its run''s filters, as they are now. Filter by run_id. Key: fid.';

create or replace view hotspot.site_residuals as
select
    run_id,
    expected,
    residual,
    bound
from hotspot_data.site_residual;
comment on view hotspot.site_residuals is
'The cumulative residuals of a ranking''s model of similar sites. They stay within the bound if its form is right.';

create or replace view hotspot_data.tile_sites as
select
    run_id,
    geom,
    rank,
    name,
    tier,
    observed,
    round(length_m)::integer as length_m,
    predicted::real as predicted,
    predicted_low::real as predicted_low,
    predicted_high::real as predicted_high,
    per,
    stability::real as stability,
    rank as priority
from hotspot.sites;

create or replace function hotspot_data.checked_rank(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
declare
    is_corridor boolean := given ->> 'unit' = 'corridor';
    budget text[];
    amount double precision;
begin
    perform hotspot_data.check_choice('ranking method', given ->> 'method', array['blend', 'eb', 'count']),
        hotspot_data.check_choice('unit', given ->> 'unit', array['site', 'corridor']);
    if given ?& array['top', 'budget'] then
        perform hotspot_data.refuse('A list can be cut in only one way.', 'Give --top or --budget, not both.');
    elsif given ? 'window_length' and not is_corridor then
        perform hotspot_data.refuse('A window is for finding corridors.', 'Add --unit corridor, or leave it out.');
    elsif given ? 'top' then
        perform hotspot_data.check_whole('number of places', (given ->> 'top')::numeric, 1, 10000000);
        given := given || jsonb_build_object('top', (given ->> 'top')::numeric::integer);
    elsif is_corridor then
        given := '{"budget": "5%"}'::jsonb || given;
    end if;
    if is_corridor then
        given := '{"window_length": 800}'::jsonb || given;
        perform hotspot_data.check_metres('window', (given ->> 'window_length')::float8, 50);
    end if;
    if given ? 'budget' then
        budget := regexp_match(lower(given ->> 'budget'), '^\s*(\d{1,12}(?:\.\d{0,20})?|\.\d{1,20})\s*(%|m|km|mi|ft|)\s*$');
        amount := budget[1]::float8
            * case budget[2] when '%' then 0.01 when 'km' then 1000 when 'mi' then 1609.344 when 'ft' then 0.3048 else 1 end;
        if not coalesce(case when budget[2] = '%' then amount > 0 and amount <= 1 else amount >= 10 end, false) then
            perform hotspot_data.refuse(
                format('The budget cannot be %L.', given ->> 'budget'),
                'Give a share of the streets up to 100%, as 5%, or a length of 10 m or more, as 800m, 20km or 12mi.');
        end if;
        given := given || jsonb_build_object(case budget[2] when '%' then 'budget_share' else 'budget_m' end, amount);
    end if;
    return hotspot_data.with_weights(given);
end $$;

create or replace function hotspot.rank(
    dataset text, top integer default null, budget text default null, unit text default 'site',
    method text default 'blend', weight text default null, weights text default null,
    window_length double precision default null, seed bigint default 0,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'rank', to_jsonb(given), since, before, categories, true, condition, within)
    from (select top, budget, unit, method, weight, weights, window_length, seed) as given
$$;
comment on function hotspot.rank is
'Queue a ranking of the places where the next events will be, and give its run_id. See hotspot.sites.';

create or replace function hotspot.create_rank_analysis(
    name text, dataset text, top integer default null, budget text default null, unit text default 'site',
    method text default 'blend', weight text default null, weights text default null,
    window_length double precision default null, seed bigint default 0,
    last_days integer default null, categories text[] default null, keep_runs integer default 7,
    condition text default null, within text default null
) returns hotspot.analyses
language sql set search_path from current as $$
    select hotspot_data.new_analysis(
        name, dataset, 'rank', hotspot_data.checked('rank', to_jsonb(given)), last_days, categories, keep_runs,
        condition, within)
    from (select top, budget, unit, method, weight, weights, window_length, seed) as given
$$;
comment on function hotspot.create_rank_analysis is
'Make a ranking that workers keep current. Its layer NAME_sites in schema hotspot_layers shows what entered and left.';

-- After a standing run, mark what entered and left the list of the `earlier` one. A place has stayed if it shares
-- street with a listed one. A corridor must share more than the junction at which it crosses another.
create or replace function hotspot_data.after_rank(this hotspot_data.run, earlier integer) returns void
language plpgsql set search_path from current set plan_cache_mode = force_custom_plan as $$
begin
    perform hotspot_data.keep_chosen(this);
    if this.status <> 'done' or earlier is null then
        return;
    end if;
    with pieces as materialized (
        select fid, run_id, rank, length_m, piece.*
        from hotspot_data.site, unnest(edge_ids, lows, highs) as piece (edge_id, low, high)
        where run_id in (this.id, earlier) and is_listed
    ),
    sharing as materialized (
        select new.fid as new_fid, old.fid as old_fid, old.rank as old_rank
        from pieces as new inner join pieces as old using (edge_id)
        where new.run_id = this.id and old.run_id = earlier and new.low < old.high and old.low < new.high
        group by new.fid, old.fid, old.rank, new.length_m, old.length_m
        having sum(least(new.high, old.high) - greatest(new.low, old.low)) > 0.25 * least(new.length_m, old.length_m)
    ),
    stayed as (
        update hotspot_data.site set previous_rank = best.old_rank
        from (select new_fid, min(old_rank) as old_rank from sharing group by new_fid) as best
        where fid = best.new_fid
    )
    update hotspot_data.site set left_in = this.id
    where run_id = earlier and is_listed and fid not in (select old_fid from sharing);
    update hotspot_data.run set summary = summary || jsonb_build_object(
        'entered', array(
            select name from hotspot_data.site where run_id = this.id and is_listed and previous_rank is null
            order by rank),
        'left', array(select name from hotspot_data.site where run_id = earlier and left_in = this.id order by rank))
    where id = this.id;
end $$;

-- The query of a standing layer, given that of the newest run's id: the list, and the places that have left it.
create or replace function hotspot_data.standing_sites(newest text) returns text
language sql immutable set search_path from current as $$
    select format(
        'select case when s.left_in = %1$s then ''left'' when s.previous_rank is null then ''entered'' else ''stayed'' end
            as status, shown.*
        from hotspot.sites as shown inner join hotspot_data.site as s using (fid)
        where s.is_listed and (s.run_id = %1$s or s.left_in = %1$s)', newest)
$$;

create or replace view hotspot_data.stretches_sites as
select
    s.run_id,
    s.rank,
    p.*
from hotspot_data.site as s
cross join lateral unnest(s.edge_ids, s.lows, s.highs) as p (edge_id, low, high);
