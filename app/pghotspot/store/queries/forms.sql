-- form_areas --
-- The sets of areas. The ids of a small set are few enough for a menu.
select
    s.name,
    s.areas,
    array(
        select a.area_id from hotspot.areas as a
        where a.area_set = s.name and s.areas <= 200
        order by a.fid
    ) as ids
from hotspot.area_sets as s
order by s.name;

-- form_columns --
-- The further columns of a dataset's first events, as suggestions.
with first_events as (
    select attributes from hotspot.events
    where dataset = %(dataset)s
    limit 200  -- noqa: AM09
)

select distinct jsonb_object_keys(attributes) as name
from first_events
where jsonb_typeof(attributes) = 'object'
order by name;
