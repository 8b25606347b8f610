function value = restored(value)
    % Finishes the dates and the columns of text in what Rust has sent.
    if ~isstruct(value) || ~isscalar(value)
        return
    elseif ~isfield(value, 'relata_kind')
        value = structfun(@relata.internal.restored, value, 'UniformOutput', false);
    elseif ~isequal(size(value.index), [0 0])
        value = value.values(value.index);
    elseif exist('datetime', 'file') == 2
        value = instants(value.values, value.relata_kind);
    else
        value = value.values;
    end
end

function value = instants(texts, kind)
    if iscell(texts)
        % An empty text is read as NaT.
        texts(cellfun('isempty', texts)) = {''};
    end
    if strcmp(kind, 'date')
        value = datetime(texts, 'InputFormat', 'uuuu-MM-dd');
    else
        value = datetime(texts, 'InputFormat', 'uuuu-MM-dd''T''HH:mm:ss.SSSSSS', 'TimeZone', 'UTC');
    end
end
