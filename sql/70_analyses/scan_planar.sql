-- The scan of a dataset without a network.

-- Its windows are circles. NetScan has none, so the likelihood ratio, which is its score too, takes its place.
create or replace function hotspot_data.planar_scan(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.refuse(
        'The dataset has no network, and only the scan along streets takes --max-days or --overlapping.',
        'Scan a period with --from and --to, or put the dataset on streets with `pghotspot events snap`.')
    where given ? 'max_days' or given @> '{"overlapping": true}';
    return hotspot_data.checked_scan(
        given || jsonb_build_object('windows', 'circles', 'method', replace(given ->> 'method', 'netscan', 'lr')));
end $$;
