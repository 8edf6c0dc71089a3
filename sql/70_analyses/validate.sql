-- Trials of the ways to rank places, on later events.

create or replace view hotspot.hit_rates as
select
    h.run_id,
    d.name as dataset,
    h.method,
    h.budget,
    h.share,
    h.low,
    h.high,
    h.method_number
from hotspot_data.hit_rate as h
inner join hotspot_data.run as r on h.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.hit_rates is
'The share of later events on the top of each method''s ranking, for each budget as a share of the street length.';

create or replace function hotspot_data.checked_validate(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    if not given ? 'split' then
        perform hotspot_data.refuse('A validation needs a split.', 'Give the date with which the later events begin.');
    end if;
    return hotspot_data.with_weights(given);
end $$;

create or replace function hotspot.validate(
    dataset text, split timestamptz, weight text default null, weights text default null, seed bigint default 0,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'validate', to_jsonb(given), since, before, categories, true, condition, within)
    from (select split, weight, weights, seed) as given
$$;
comment on function hotspot.validate is
'Queue a trial of rankings, fitted before the split and scored after, and give its run_id. See hotspot.hit_rates.';
