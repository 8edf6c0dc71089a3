-- An export that is loaded again: tell what someone changed from what a file cannot keep.

-- A text as it comes back from any file: trimmed, with one kind of line end, and without control characters.
create or replace function hotspot_data.as_read(given text) returns text
language sql immutable parallel safe set search_path from current as $$
    select regexp_replace(
        regexp_replace(coalesce(given, ''), '\r\n?', E'\n', 'g'),
        '^[\s\u00a0\u202f\x1c-\x1f\x85]+|[\s\u00a0\u202f\x1c-\x1f\x85]+$|[\x01-\x08\x0b\x0c\x0e-\x1f\ufffd]', '', 'g')
$$;

-- Whether a value read from a file is a stored one, but for its type and the digits that formats drop.
create or replace function hotspot_data.is_as_exported(stored jsonb, given jsonb) returns boolean
language plpgsql immutable set search_path from current as $$
declare
    was text := stored #>> '{}';
    is_now text := given #>> '{}';
begin
    if was = is_now or hotspot_data.as_read(was) = hotspot_data.as_read(is_now) then
        return true;
    elsif was is null or is_now is null then
        return false;
    elsif jsonb_typeof(stored) = 'boolean' then
        return is_now = stored::boolean::integer::text;
    elsif jsonb_typeof(stored) = 'number' then
        return case
            when is_now !~ '^-?\d{1,255}(\.\d{1,255})?([eE][+-]?\d{1,3})?$' then false
            when is_now ~ '^-?\d+$' and was ~ '^-?\d+$' and abs(was::numeric) < 1e15 then false
            else abs(is_now::numeric - was::numeric) <= 1e-14 * abs(was::numeric) end;
    elsif was ~ '^\s*[\[{]' then
        begin
            return was::jsonb = is_now::jsonb;
        exception when data_exception then
            return false;
        end;
    end if;
    return false;
end $$;

-- An event's other columns as an export gives them, with the stored value of each that was not changed.
create or replace function hotspot_data.kept_attributes(stored jsonb, given jsonb) returns jsonb
language plpgsql immutable set search_path from current as $$
begin
    if jsonb_typeof(stored) <> 'object' then
        return case when given = '{}' then stored else given end;
    end if;
    return (
        select coalesce(jsonb_object_agg(key, kept.value) filter (where kept.value is not null), '{}')
        from jsonb_each(stored) as was full join jsonb_each(given) as is_now using (key),
            lateral (
                select case when hotspot_data.is_as_exported(was.value, is_now.value) then was.value else is_now.value end
            ) as kept (value));
end $$;
