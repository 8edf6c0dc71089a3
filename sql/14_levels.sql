-- Keep a bridge apart from the road below, where both are drawn through one vertex.

-- A level as a number, or null for a word such as "viaduct". An empty one is the ground.
create or replace function hotspot_data.level_number(level text) returns double precision
language sql immutable set search_path from current as $$
    select case
        when coalesce(level, '') ~* '^\s*(|f|false|n|no|none|ground)\s*$' then 0
        when level ~* '^\s*(t|true|y|yes)\s*$' then 1
        when level ~ '^\s*[-+]?[0-9]{1,9}([.,][0-9]{0,20})?([eE][-+]?[0-9]{1,2})?\s*$'
            then replace(level, ',', '.')::double precision
    end
$$;

-- Part each spot that streets pass through on several levels, and give the number of such spots. A line that only
-- ends there joins the nearest level, so that a bridge still meets its ramps.
--
-- Without a column of levels, heights decide. Those less than 2.5 m apart are one level. So are those over 40 m
-- apart: one of them is then a stand-in, such as 0 or -9999.
create or replace function hotspot_data.separate_levels(net hotspot_data.network) returns integer
language plpgsql set search_path from current set enable_nestloop = off as $$
declare
    by_height boolean := exists (select from pg_temp.part where relief is not null);
    least_gap double precision := case when by_height then 2.5 / net.unit else 0 end;
    most_gap double precision := case when by_height then 40 / net.unit else 'infinity' end;
    parted integer;
begin
    if not by_height and (select min(level) = max(level) from pg_temp.part) then
        return 0;
    end if;
    create temporary table arm as
    with arms as (
        select segment.id as segment, part, own.*, st_azimuth(own.place, own.far_place) as bearing
        from pg_temp.segment, lateral (values
            (a, b, st_startpoint(shape), st_endpoint(shape), before = 0),
            (b, a, st_endpoint(shape), st_startpoint(shape), after = 0)
        ) as own (spot, other, place, far_place, is_end)
    ),
    levelled as (
        select arms.*, case when by_height
            then nullif(st_z(st_lineinterpolatepoint(relief, st_linelocatepoint(part.shape, place))), 'NaN')
            else part.level end as level
        from arms inner join pg_temp.part on part.id = arms.part
        where spot in (select spot from arms group by spot having count(distinct other) >= 4)
    ),
    gaps as (select *, level - lag(level) over (partition by spot order by level) as gap from levelled)
    select *,
        count(*) filter (where gap > least_gap and gap <= most_gap) over (partition by spot order by level) as tier
    from gaps;
    analyze pg_temp.arm;

    -- A tier passes through a spot if one line does, or if two lines leave it at over 120 degrees to each other.
    create temporary table deck as
    with passing as (
        select a.spot, a.tier, avg(a.level) as level
        from pg_temp.arm as a inner join pg_temp.arm as b using (spot, tier)
        where a.other < b.other and a.level + b.level is not null
            and (a.part = b.part or cos(a.bearing - b.bearing) < -0.5)
        group by a.spot, a.tier
    )
    select spot, tier, level, case when tier = min(tier) over (partition by spot) then spot
        else (select max(id) from pg_temp.spot) + row_number() over (order by spot, tier) end::integer as id
    from passing where spot in (select spot from passing group by spot having count(*) > 1);
    parted := (select count(distinct spot) from pg_temp.deck);

    create temporary table moved_arm as
    select distinct on (segment, spot) segment, spot, deck.id, place, is_end
    from pg_temp.arm inner join pg_temp.deck using (spot)
    order by segment, spot, arm.tier <> deck.tier, abs(arm.level - deck.level), deck.tier;
    update pg_temp.segment set a = m.id from pg_temp.moved_arm as m where (m.segment, m.spot) = (segment.id, a);
    update pg_temp.segment set b = m.id from pg_temp.moved_arm as m where (m.segment, m.spot) = (segment.id, b);
    delete from pg_temp.spot where id in (select spot from pg_temp.deck);
    insert into pg_temp.spot (id, is_end, shape)
    select id, bool_or(is_end), (array_agg(place))[1] from pg_temp.moved_arm group by id;
    drop table pg_temp.arm, pg_temp.deck, pg_temp.moved_arm;
    return parted;
end $$;
