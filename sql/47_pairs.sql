-- What the analyses of pairs in space and time share.

-- A list of numbers of days, rising and each once.
create or replace function hotspot_data.checked_days(given jsonb) returns integer[]
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_whole('number of bands of days', jsonb_array_length(given), 1, 50);
    perform hotspot_data.refuse(
        format('The days cannot be %s.', coalesce(days, 'null')), 'Give whole days, from 0 to 3650.')
    from jsonb_array_elements_text(given) as days
    where days is null or days::float8 not between 0 and 3650 or days::float8 <> trunc(days::float8);
    return array(select distinct days::float8::integer from jsonb_array_elements_text(given) as days order by 1);
end $$;
